import type { ParamValue, ParamValues } from '../model/context.js';
import { messageOf, UsageError } from '../model/errors.js';
import { orderByNeeds } from '../model/graph.js';
import { didYouMean } from '../model/nearest-name.js';
import type { Plan, PlannedTask } from '../model/plan.js';
import type { Param } from '../model/task.js';
import { mergeOffers, type Offer, type Offers, offersOf, STRENGTH } from './param-offers.js';
import { checkParamValue, showValue } from './param-value.js';

/** Values by parameter name, not yet checked. `null` and `undefined` count as not given. */
export type Given = ReadonlyMap<string, unknown>;

export interface ParamSources {
  /** Values for the whole plan. Those given to a task win over them. */
  shared?: { values: Given; origin: string };
  /** Gets a missing value from a person. */
  ask?: (param: Param, task: PlannedTask) => Promise<ParamValue>;
}

interface Settling extends ParamSources {
  answers: Map<string, ParamValue>;
  missing: { param: Param; task: PlannedTask }[];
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

  const settling: Settling = { ...sources, answers: new Map(), missing: [] };
  const reachable = new Set(plan.reachable);
  for (const task of tasks) {
    let offers = inbox.get(task);
    if (task.task.params.length > 0 && reachable.has(task)) {
      offers = await settleTask(task, new Map(offers), settling);
    }
    if (offers?.size) for (const next of below(task)) send(next, offers);
  }
  if (settling.missing.length > 0) throw missingError(settling.missing);
}

/** A parameter as it is written on a command line, such as `--region eu|us`. */
export function paramUsage({ name, type, choices }: Param): string {
  if (type === 'boolean') return `--[no-]${name}`;
  const value = choices?.join('|') ?? (type === 'number' ? 'NUMBER' : 'VALUE');
  return `--${name} ${value}`;
}

function below(task: PlannedTask): PlannedTask[] {
  return [...task.needs, ...task.calls.values()];
}

/** Also keeps the order of the command line, which is the order of the questions. */
function dependentsFirst(plan: Plan): PlannedTask[] {
  const ordering = orderByNeeds(plan.stages.flat().reverse(), (task) => below(task).reverse());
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

/** Gives the offers for the tasks below. */
async function settleTask(
  task: PlannedTask,
  offers: Map<string, readonly Offer[]>,
  settling: Settling,
): Promise<Offers> {
  const values = new Map<string, ParamValue>();
  let incomplete = false;
  for (const param of task.task.params) {
    let offered = offers.get(param.name) ?? [];
    // What a condition says without an earlier value that is missing can't be trusted.
    const applies = !param.if || (!incomplete && (await holds(param, task, toParams(values))));
    if (!applies) offered = offered.filter(({ strength }) => strength > STRENGTH.default);
    if (applies && offered.length === 0) {
      offered = await ownOffers(param, task, settling);
      incomplete ||= offered.length === 0 && param.required;
      if (offered.length > 0) offers.set(param.name, offered);
    }
    const value = valueFrom(offered, param, task);
    if (value !== undefined) values.set(param.name, value);
  }
  task.params = toParams(values);
  return offers;
}

function toParams(values: ReadonlyMap<string, ParamValue>): ParamValues {
  return Object.fromEntries(values);
}

async function holds(param: Param, task: PlannedTask, params: ParamValues): Promise<boolean> {
  try {
    return Boolean(await param.if?.({ params }));
  } catch (error) {
    throw new UsageError(
      `The "if" of --${param.name} of "${task.name}" threw: ${messageOf(error)}`,
    );
  }
}

/** What a parameter that nothing reaches falls back on: its default, or an answer. */
async function ownOffers(param: Param, task: PlannedTask, settling: Settling): Promise<Offer[]> {
  if (param.default !== undefined) {
    const origin = `the default of "${task.name}"`;
    return [{ value: asText(param.default), strength: STRENGTH.default, origin, task }];
  }
  if (!param.required) return [];
  if (!settling.ask) {
    settling.missing.push({ param, task });
    return [];
  }
  let answer = settling.answers.get(param.name);
  if (answer === undefined || checkParamValue(param, asText(answer)).problem) {
    settling.answers.set(param.name, (answer = await settling.ask(param, task)));
  }
  return [{ value: asText(answer), strength: STRENGTH.given, origin: `"${task.name}"`, task }];
}

/** As a flag would give it, since a task below may declare the name with another type. */
function asText(value: ParamValue): string | readonly string[] {
  return typeof value === 'object' ? value : String(value);
}

function valueFrom([first, second]: readonly Offer[], param: Param, task: PlannedTask) {
  if (!first) return undefined;
  if (second) {
    const [one, other] = [first, second].map((it) => `${showValue(it.value)} from ${it.origin}`);
    throw new UsageError(
      `"${task.name}" would get two values for --${param.name}: ${one}, and ${other}.`,
      `A task has one value in a run. Pass the same --${param.name} to both, or make two runs.`,
    );
  }
  const checked = checkParamValue(param, first.value);
  if (checked.problem === undefined) return checked.value;
  const from = first.task === task ? '' : ` (from ${first.origin})`;
  throw new UsageError(
    `--${param.name} of "${task.name}" ${checked.problem}${from}.`,
    checked.hint,
  );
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
