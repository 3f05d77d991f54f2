import type { Computed, Context } from '../../model/context.js';
import type { StepRef } from '../../model/events.js';
import { CommandError } from '../../model/errors.js';
import { isShellTemplate } from '../../model/shell/shell-template.js';
import type { Controls, Settings } from '../../model/task.js';
import { callFunction } from '../functions/call-function.js';
import { type Ending, stoppedBy, skipped, StepError, thrown } from './ending.js';
import type { TaskRun, RunControl } from './task-run.js';
import { type ResolvedSettings } from './resolved-settings.js';
import { StepAttempt } from '../step/step-attempt.js';
import { withTimeout } from './retries.js';

const EVERY_CODE = Array.from({ length: 256 }, (_, code) => code);

export type Preparation = { resolved: ResolvedSettings; ending?: undefined } | { ending: Ending };

/** Resolves the settings of a task or a step, and asks its `if` whether it may run. */
export function prepare(
  taskRun: TaskRun,
  ref: StepRef,
  { settings, controls }: { settings: Settings; controls: Controls },
  outer: { resolved: ResolvedSettings; control: RunControl; layer: 'taskEnv' | 'stepEnv' },
): Promise<Preparation> {
  return withTimeout(taskRun, controls.timeoutMs, outer.control, async (control) => {
    const at = async <Value>(
      resolved: ResolvedSettings,
      work: (attempt: StepAttempt) => Promise<Value>,
    ) => {
      const quiet = { ...resolved, input: undefined, pty: false, interactive: false };
      const attempt = new StepAttempt(taskRun, ref, quiet, { ...control, alone: false });
      return work(attempt).finally(attempt.dispose);
    };
    const compute = <Value>(setting: Computed<Value>, resolved: ResolvedSettings) =>
      at(resolved, (attempt) => valueOf(attempt, setting));
    const inside = () => resolveSettings(outer.resolved, settings, outer.layer, compute);
    try {
      const test = controls.if ?? true;
      // A function condition goes first, because it may guard a computed `cwd` or `env`.
      const isComputed = typeof settings.cwd === 'function' || typeof settings.env === 'function';
      const early = typeof test !== 'object' && typeof test !== 'string' && isComputed;
      const resolved = early ? outer.resolved : await inside();
      const answer =
        typeof test === 'boolean' ? test : await at(resolved, (attempt) => ask(attempt, test));
      if (control.signal.aborted) return { ending: stoppedBy(taskRun, ref, control.signal) };
      if (answer === false) return { ending: skipped('its condition is false') };
      if (answer !== true && answer !== 0) {
        return { ending: skipped(`its condition exited with code ${answer}`) };
      }
      return { resolved: early ? await inside() : resolved };
    } catch (error) {
      return { ending: thrown(taskRun, ref, control.signal, error) };
    }
  });
}

/** Applies a task's or step's settings over those that it inherits. */
export async function resolveSettings(
  outer: ResolvedSettings,
  { cwd, env, ...plain }: Settings,
  layer: 'taskEnv' | 'stepEnv',
  compute: <Value>(setting: Computed<Value>, resolved: ResolvedSettings) => Promise<Value>,
): Promise<ResolvedSettings> {
  let resolved: ResolvedSettings = { ...outer, ...plain };
  if (cwd !== undefined) {
    const folder: unknown = await compute(cwd, resolved);
    if (typeof folder !== 'string')
      throw new StepError('its `cwd` function did not return a string');
    resolved = { ...resolved, cwd: folder };
  }
  if (env !== undefined) {
    const variables: unknown = await compute(env, resolved);
    if (typeof variables !== 'object' || variables === null || Array.isArray(variables)) {
      throw new StepError('its `env` function did not return an object');
    }
    resolved = { ...resolved, [layer]: [...resolved[layer], variables] };
  }
  return resolved;
}

export async function valueOf<Value>(
  attempt: StepAttempt,
  setting: Computed<Value>,
): Promise<Value> {
  if (typeof setting !== 'function') return setting;
  return callFunction(attempt, setting as (context: Context) => Value | Promise<Value>);
}

/** Returns the answer of a function, or the exit code of a command. */
async function ask(
  attempt: StepAttempt,
  test: Exclude<Controls['if'], boolean | undefined>,
): Promise<boolean | number> {
  let command = test;
  if (typeof command === 'function') {
    const answer = await callFunction(attempt, command);
    if (!isShellTemplate(answer)) return Boolean(answer);
    command = answer;
  }
  // Any exit code is an answer, but a command that could not start or was killed gave none.
  const result = await attempt.run(command, { okExitCodes: EVERY_CODE });
  if (result.status === 'success' && !result.signal) return result.exitCode;
  throw new CommandError({
    ...result,
    message: result.message ?? `was killed by ${result.signal}`,
  });
}
