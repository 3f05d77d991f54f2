import { UsageError } from '../model/errors.js';
import { orderByNeeds } from '../model/graph.js';
import { didYouMean } from '../model/text/nearest-name.js';
import { type Plan, type PlannedTask, usedBy } from '../model/plan.js';
import type { Param } from '../model/task.js';
import { mergeCandidates, type Candidates, candidatesOf, PRIORITY } from './param-candidates.js';
import { showValue } from './param-value.js';
import { settleTask, type ParamState } from './task-params.js';

/** These are unchecked values by parameter name. `null` and `undefined` count as not given. */
export type Given = ReadonlyMap<string, unknown>;

export interface ParamSources {
  /** These values apply to the whole plan. Values given to one task override them. */
  shared?: { values: Given; origin: string };
  /** Asks the user for a missing value. */
  ask?: ParamState['ask'];
}

/**
 * Sets the `params` of every task that the plan may run. A task's values flow down to all that it
 * needs or calls, also through tasks that don't declare them.
 */
export async function applyParams(
  plan: Plan,
  given: ReadonlyMap<PlannedTask, Given>,
  sources: ParamSources = {},
): Promise<void> {
  const tasks = dependentsFirst(plan);
  const { shared } = sources;
  refuseUnknown(tasks, [...given.values()], shared);

  // A first round asks nothing, so that a wrong value is refused before anyone has typed answers.
  const missing = await settleAll(plan, tasks, given, { shared });
  if (missing.length === 0) return;
  if (!sources.ask) throw missingError(missing);
  await settleAll(plan, tasks, given, sources);
}

async function settleAll(
  plan: Plan,
  tasks: readonly PlannedTask[],
  given: ReadonlyMap<PlannedTask, Given>,
  sources: ParamSources,
): Promise<ParamState['missing']> {
  const { shared } = sources;
  const inbox = new Map<PlannedTask, Candidates>();
  const send = (task: PlannedTask, candidates: Candidates) =>
    inbox.set(task, mergeCandidates(inbox.get(task), candidates));
  for (const [task, values] of given) {
    send(task, candidatesOf(values, { priority: PRIORITY.given, origin: `"${task.name}"`, task }));
  }
  if (shared) {
    const candidates = candidatesOf(shared.values, {
      priority: PRIORITY.shared,
      origin: shared.origin,
    });
    for (const task of plan.stages.flat()) send(task, candidates);
  }

  const state: ParamState = { ask: sources.ask, answers: new Map(), missing: [] };
  const reachable = new Set(plan.reachable);
  for (const task of tasks) {
    let candidates = inbox.get(task);
    if (task.task.params.length > 0 && reachable.has(task)) {
      candidates = await settleTask(task, new Map(candidates), state);
    }
    if (candidates?.size) for (const next of usedBy(task)) send(next, candidates);
  }
  return state.missing;
}

/** Shows how a parameter is written on the command line, such as `--region eu|us`. */
export function paramUsage({ name, type, choices }: Param): string {
  if (type === 'boolean') return `--[no-]${name}`;
  const value = choices?.join('|') ?? (type === 'number' ? 'NUMBER' : 'VALUE');
  return `--${name} ${value}`;
}

/** The order of the command line is kept too, so that questions are asked in that order. */
function dependentsFirst(plan: Plan): PlannedTask[] {
  const ordering = orderByNeeds(plan.stages.flat().reverse(), (task) => usedBy(task).reverse());
  return [...(ordering.cycle ? plan.reachable : ordering.order)].reverse();
}

function refuseUnknown(tasks: PlannedTask[], given: Given[], shared: ParamSources['shared']): void {
  const declared = new Set(tasks.flatMap(({ task }) => task.params.map(({ name }) => name)));
  for (const values of shared ? [...given, shared.values] : given) {
    const unknown = [...values.keys()].find((name) => !declared.has(name));
    if (unknown === undefined) continue;
    const place = values === shared?.values ? ` in ${shared.origin}` : '';
    const known =
      declared.size > 0 ? `The parameters are: ${[...declared].join(', ')}.` : undefined;
    throw new UsageError(
      `No task of this run has the parameter ${showValue(unknown)}${place}.`,
      didYouMean(unknown, declared) ?? known,
    );
  }
}

function missingError(missing: ParamState['missing']): UsageError {
  const byName = new Map<string, { param: Param; tasks: PlannedTask[] }>();
  for (const { param, task } of missing) {
    if (!byName.has(param.name)) byName.set(param.name, { param, tasks: [] });
    byName.get(param.name)?.tasks.push(task);
  }
  const lines = [...byName.values()].map(({ param, tasks }) => {
    const names = tasks.slice(0, 3).map(({ name }) => `"${name}"`);
    const about = param.description ? `: ${param.description}` : '.';
    return `Missing --${param.name} for ${names.join(', ')}${tasks.length > 3 ? ' and more' : ''}${about}`;
  });
  const flags = [...byName.values()].map(({ param }) => paramUsage(param)).join(' ');
  return new UsageError(lines.join('\n'), `Pass ${flags} after the task's name.`);
}
