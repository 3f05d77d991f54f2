import type { Computed, Context } from '../../model/context.js';
import { CommandError } from '../../model/errors.js';
import { NO_PIPEFAIL_EXIT_CODE } from '../../model/shell/shell-programs.js';
import { isShellTemplate } from '../../model/shell/shell-template.js';
import type { Controls, Settings } from '../../model/task.js';
import { callFunction } from '../functions/call-function.js';
import { warnOfReturnedCommand } from '../functions/returned-command.js';
import { type Ending, stoppedBy, skipped, StepError, thrown } from './ending.js';
import type { ResolvedSettings } from './resolved-settings.js';
import { type StepAttempt, withSideAttempt } from '../step/step-attempt.js';
import type { StepContext } from '../step/step-ref.js';
import { withTimeout } from './retries.js';

const EVERY_CODE = Array.from({ length: 256 }, (_, code) => code);

/** A task's variables are weaker than captures, and a step's are stronger. */
type EnvLayer = 'taskEnv' | 'stepEnv';

type Preparation =
  { resolved: ResolvedSettings; spentMs: number; ending?: undefined } | { ending: Ending };

/** Resolves the settings of a task or a step, and asks its `if` whether it may run. */
export function prepare(
  outer: StepContext,
  { settings, controls }: { settings: Settings; controls: Controls },
  layer: EnvLayer,
): Promise<Preparation> {
  const { taskRun, ref } = outer;
  const startMs = taskRun.run.now();
  return withTimeout(taskRun, controls, outer.control, async (control) => {
    const inside = () => resolveSettings({ ...outer, control }, settings, layer);
    try {
      const test = controls.if ?? true;
      // A function condition goes first, because it may guard a computed `cwd` or `env`.
      const isComputed = typeof settings.cwd === 'function' || typeof settings.env === 'function';
      const early = typeof test !== 'object' && typeof test !== 'string' && isComputed;
      const resolved = early ? outer.resolved : await inside();
      const answer =
        typeof test === 'boolean'
          ? test
          : await withSideAttempt({ taskRun, ref, resolved, control }, (attempt) =>
              ask(attempt, test),
            );
      if (control.signal.aborted) return { ending: stoppedBy(taskRun, ref, control.signal) };
      if (answer === false) return { ending: skipped('its condition is false') };
      if (answer !== true && answer !== 0) {
        return { ending: skipped(`its condition exited with code ${answer}`) };
      }
      return { resolved: early ? await inside() : resolved, spentMs: taskRun.run.now() - startMs };
    } catch (error) {
      return { ending: thrown(taskRun, ref, control.signal, error) };
    }
  });
}

/** Applies a task's or step's settings over those that it inherits. */
export async function resolveSettings(
  outer: StepContext,
  { cwd, env, ...plain }: Settings,
  layer: EnvLayer,
): Promise<ResolvedSettings> {
  let resolved: ResolvedSettings = { ...outer.resolved, ...plain };
  const compute = (setting: Computed<unknown>) =>
    withSideAttempt({ ...outer, resolved }, (attempt) => valueOf(attempt, setting));
  if (cwd !== undefined) {
    const folder = await compute(cwd);
    if (typeof folder !== 'string')
      throw new StepError('its `cwd` function did not return a string');
    resolved = { ...resolved, cwd: folder };
  }
  if (env !== undefined) {
    const variables = await compute(env);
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
    warnOfReturnedCommand(attempt, command, answer, 'if');
    if (!isShellTemplate(answer)) return Boolean(answer);
    command = answer;
  }
  // Any exit code is an answer, but a command that could not start or was killed gave none.
  const pipefail = attempt.resolved.pipefail ?? attempt.taskRun.planned.project.pipefail;
  const okExitCodes = EVERY_CODE.filter((code) => !pipefail || code !== NO_PIPEFAIL_EXIT_CODE);
  const result = await attempt.run(command, { okExitCodes });
  if (result.status === 'success' && !result.signal) return result.exitCode;
  const message = result.message ?? `was killed by ${result.signal}`;
  throw new CommandError({ ...result, message });
}
