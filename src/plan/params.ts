import { UsageError } from '../model/errors.js';
import { orderByNeeds } from '../model/graph.js';
import { didYouMean } from '../model/text/nearest-name.js';
import { type Plan, type PlannedTask, usedBy } from '../model/plan.js';
import type { Param } from '../model/task.js';
import { mergeOffers, type Offers, offersOf, STRENGTH } from './param-offers.js';
import { showValue } from './param-value.js';
import { settleTask, type Settling } from './task-params.js';

/** Values by parameter name, not yet checked. `null` and `undefined` count as not given. */
export type Given = ReadonlyMap<string, unknown>;

export interface ParamSources {
  /** Values for the whole plan. Those given to a task win over them. */
  shared?: { values: Given; origin: string };
  /** Gets a missing value from a person. */
  ask?: Settling['ask'];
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
): Promise<Settling['missing']> {
  const { shared } = sources;
  const inbox = new Map<PlannedTask, Offers>();
  const send = (task: PlannedTask, offers: Offers) =>
    inbox.set(task, mergeOffers(inbox.get(task), offers));
  for (const [task, values] of given) {
    send(task, offersOf(values, { strength: STRENGTH.given, origin: `"${task.name}"`, task }));
  }
  if (shared) {
    const offers = offersOf(shared.values, { strength: STRENGTH.shared, origin: shared.origin });
    for (const task of plan.stages.flat()) send(task, offers);
  }

  const settling: Settling = { ask: sources.ask, answers: new Map(), missing: [] };
  const reachable = new Set(plan.reachable);
  for (const task of tasks) {
    let offers = inbox.get(task);
    if (task.task.params.length > 0 && reachable.has(task)) {
      offers = await settleTask(task, new Map(offers), settling);
    }
    if (offers?.size) for (const next of usedBy(task)) send(next, offers);
  }
  return settling.missing;
}

/** A parameter as it is written on a command line, such as `--region eu|us`. */
export function paramUsage({ name, type, choices }: Param): string {
  if (type === 'boolean') return `--[no-]${name}`;
  const value = choices?.join('|') ?? (type === 'number' ? 'NUMBER' : 'VALUE');
  return `--${name} ${value}`;
}

/** Also keeps the order of the command line, which is the order of the questions. */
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

function missingError(missing: Settling['missing']): UsageError {
  const firsts = missing.filter(
    ({ param }, index) => missing.findIndex((each) => each.param.name === param.name) === index,
  );
  const lines = firsts.map(({ param }) => {
    const tasks = missing.filter((each) => each.param.name === param.name);
    const names = tasks.slice(0, 3).map(({ task }) => `"${task.name}"`);
    const about = param.description ? `: ${param.description}` : '.';
    return `Missing --${param.name} for ${names.join(', ')}${tasks.length > 3 ? ' and more' : ''}${about}`;
  });
  const flags = firsts.map(({ param }) => paramUsage(param)).join(' ');
  return new UsageError(lines.join('\n'), `Pass ${flags} after the task's name.`);
}
