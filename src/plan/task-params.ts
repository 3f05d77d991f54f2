import type { ParamValue, ParamValues } from '../model/context.js';
import { messageOf, UsageError } from '../model/errors.js';
import type { PlannedTask } from '../model/plan.js';
import type { Param } from '../model/task.js';
import { type Candidate, type Candidates, PRIORITY } from './param-candidates.js';
import { checkParamValue, showValue } from './param-value.js';

/** The tasks of a plan share this state while their parameters get their values. */
export interface ParamState {
  ask?: (param: Param, task: PlannedTask) => Promise<ParamValue>;
  answers: Map<string, ParamValue>;
  missing: { param: Param; task: PlannedTask }[];
}

/** Sets a task's `params`, and returns the candidates for the tasks that it needs or calls. */
export async function settleTask(
  task: PlannedTask,
  candidates: Map<string, readonly Candidate[]>,
  state: ParamState,
): Promise<Candidates> {
  const values = new Map<string, ParamValue>();
  let incomplete = false;
  for (const param of task.task.params) {
    let found = candidates.get(param.name) ?? [];
    // A condition can't be trusted while an earlier required value is missing.
    const applies =
      !param.if || (!incomplete && (await holds(param, task, Object.fromEntries(values))));
    if (!applies) found = found.filter(({ priority }) => priority > PRIORITY.default);
    if (applies && found.length === 0) {
      found = await ownCandidates(param, task, state);
      incomplete ||= found.length === 0 && param.required;
      if (found.length > 0) candidates.set(param.name, found);
    }
    const value = valueFrom(found, param, task);
    if (value !== undefined) values.set(param.name, value);
  }
  task.params = Object.fromEntries(values);
  return candidates;
}

async function holds(param: Param, task: PlannedTask, params: ParamValues): Promise<boolean> {
  try {
    return Boolean(await param.if?.({ params }));
  } catch (error) {
    const reason = messageOf(error);
    throw new UsageError(`The "if" of --${param.name} of "${task.name}" threw: ${reason}`);
  }
}

/** A parameter that got no value falls back on its default, or on the user's answer. */
async function ownCandidates(
  param: Param,
  task: PlannedTask,
  state: ParamState,
): Promise<Candidate[]> {
  if (param.default !== undefined) {
    const origin = `the default of "${task.name}"`;
    return [{ value: asText(param.default), priority: PRIORITY.default, origin, task }];
  }
  if (!param.required) return [];
  if (!state.ask) {
    state.missing.push({ param, task });
    return [];
  }
  let answer = state.answers.get(param.name);
  if (answer === undefined || checkParamValue(param, asText(answer)).problem) {
    state.answers.set(param.name, (answer = await state.ask(param, task)));
  }
  return [{ value: asText(answer), priority: PRIORITY.given, origin: `"${task.name}"`, task }];
}

/** Turns a value into a flag's text, since a dependency may declare the name with another type. */
function asText(value: ParamValue): string | readonly string[] {
  return typeof value === 'object' ? value : String(value);
}

function valueFrom([first, second]: readonly Candidate[], param: Param, task: PlannedTask) {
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
  const { problem, hint } = checked;
  throw new UsageError(`--${param.name} of "${task.name}" ${problem}${from}.`, hint);
}
