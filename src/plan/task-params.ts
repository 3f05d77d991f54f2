import type { ParamValue, ParamValues } from '../model/context.js';
import { messageOf, UsageError } from '../model/errors.js';
import type { PlannedTask } from '../model/plan.js';
import type { Param } from '../model/task.js';
import { type Offer, type Offers, STRENGTH } from './param-offers.js';
import { checkParamValue, showValue } from './param-value.js';

/** What the tasks of one plan share while their parameters are settled. */
export interface Settling {
  ask?: (param: Param, task: PlannedTask) => Promise<ParamValue>;
  answers: Map<string, ParamValue>;
  missing: { param: Param; task: PlannedTask }[];
}

/** Sets a task's `params` from what reaches it, and gives the offers for the tasks below. */
export async function settleTask(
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
