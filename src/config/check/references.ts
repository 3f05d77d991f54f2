import { orderByNeeds } from '../../model/graph.js';
import { hostProblem, parseHost } from '../../model/host.js';
import { splitTaskName } from '../../model/project.js';
import { isPattern, matchesPattern } from '../../model/text/name-pattern.js';
import { didYouMean } from '../../model/text/nearest-name.js';
import type { Reference } from '../../model/shape/config-path.js';

/** Suggestions are limited, because each one compares against every task name. */
const MAX_SUGGESTIONS = 20;
const MAX_CYCLES = 10;

interface Declared {
  tasks: ReadonlySet<string>;
  hostGroups: Readonly<Record<string, unknown>>;
}

/** Maps each task to the tasks that it needs or calls, each with the reference that names it. */
type Edges = Map<string, Map<string, Reference>>;

/** Looks up each name that the config uses, and refuses cycles. */
export function checkReferences(references: readonly Reference[], declared: Declared): void {
  const matching = patternMatcher(declared.tasks);
  const edges: Edges = new Map();
  for (const reference of references) {
    const { kind, name, at } = reference;
    if (kind === 'hosts') {
      checkHosts(reference, declared.hostGroups);
      continue;
    }
    const isLocal = declared.tasks.has(name);
    if (kind === 'with' && !isLocal && name.startsWith('^')) {
      at.refuse('"with" takes no "^".', 'Name each task, as in "api#dev".');
      continue;
    }
    // The planner looks up tasks of other packages.
    if (!isLocal && (name.startsWith('^') || name.includes('#'))) continue;
    const [section, key = ''] = at.keys.map(String);
    const isEntry = section === 'packageTasks';
    // An entry may name a task that only other packages have, which the planner checks too.
    if (!isLocal && isEntry) continue;
    const waits = kind === 'need' || kind === 'call';
    const owner = !waits ? undefined : isEntry ? splitTaskName(key).taskName : key;
    const mayMatch = !isLocal && kind !== 'call' && isPattern(name);
    const targets = mayMatch ? matching(name).filter((other) => other !== owner) : [name];
    if (mayMatch ? targets.length === 0 : !isLocal) refuseUnknown(reference, declared.tasks);
    else if (owner !== undefined) {
      const own = edges.get(owner) ?? new Map<string, Reference>();
      for (const target of targets) own.set(target, reference);
      edges.set(owner, own);
    }
  }
  refuseCycles(edges);
}

/** Tests a pattern only against names with the same prefix, so that many patterns stay fast. */
function patternMatcher(names: ReadonlySet<string>): (pattern: string) => string[] {
  let sorted: string[] | undefined;
  const known = new Map<string, string[]>();
  return (pattern) => {
    let matches = known.get(pattern);
    if (matches) return matches;
    sorted ??= [...names].sort();
    const prefix = pattern.slice(0, pattern.indexOf('*'));
    matches = sorted
      .slice(lowerBound(sorted, prefix), lowerBound(sorted, `${prefix}\uffff`))
      .filter((name) => matchesPattern(pattern, name));
    known.set(pattern, matches);
    return matches;
  };
}

function lowerBound(sorted: readonly string[], wanted: string): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] ?? '') < wanted) low = middle + 1;
    else high = middle;
  }
  return low;
}

function refuseUnknown({ kind, name, at }: Reference, tasks: ReadonlySet<string>): void {
  const quoted = JSON.stringify(name);
  if (!isPattern(name)) {
    const suggests = at.findings.mistakes.length < MAX_SUGGESTIONS;
    const hint = suggests ? didYouMean(name, tasks) : undefined;
    at.refuse(`There is no task or script ${quoted}.`, hint);
  } else if (kind === 'call') {
    at.refuse(
      'A "task" step calls one task, not a pattern.',
      'Call a task that needs the pattern.',
    );
  } else {
    const others = kind === 'need' ? 'other ' : '';
    at.refuse(`No ${others}task matches ${quoted}.`, '"*" stops at a colon, and "**" does not.');
  }
}

function refuseCycles(edges: Edges): void {
  for (let count = 0; count < MAX_CYCLES; count++) {
    const { cycle } = orderByNeeds(edges.keys(), (name) => edges.get(name)?.keys() ?? []);
    if (!cycle) return;
    const [from = '', to = ''] = cycle.slice(-2);
    const message = `These tasks form a cycle: ${cycle.join(' → ')}.`;
    edges.get(from)?.get(to)?.at.refuse(message, 'Remove one of these links.');
    edges.get(from)?.delete(to);
  }
}

function checkHosts({ name, at }: Reference, groups: Declared['hostGroups']): void {
  const quoted = JSON.stringify(name);
  const members = Object.hasOwn(groups, name) ? groups[name] : undefined;
  if (members !== undefined) {
    if (Array.isArray(members) && members.length === 0) {
      at.refuse(`The group ${quoted} has no hosts.`, 'Add one under "hosts".');
    }
  } else if (name.includes('@')) {
    const problem = hostProblem(parseHost(name));
    if (problem) at.refuse(`${problem}.`);
  } else {
    at.refuse(
      `There is no group of hosts ${quoted}.`,
      didYouMean(name, Object.keys(groups)) ?? 'Declare it under "hosts", or write user@host.',
    );
  }
}
