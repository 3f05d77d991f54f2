import { formatDuration, MAX_DURATION_MS } from '../../model/text/duration.js';
import type { StepRef } from '../../model/events.js';
import type { Controls } from '../../model/task.js';
import { startTimeout } from '../../process/stop/timeout.js';
import { sleep } from '../../process/clock.js';
import { type Ending, stoppedBy } from './ending.js';
import { setFlag, type TaskRun, type RunControl } from './task-run.js';
import { StopReason, stopController } from '../stopping.js';

/** `spentMs` of the first attempt's time has gone on the `if` and the computed settings. */
type Limits = Controls & { spentMs?: number };

/** Runs a task or a step under its `timeout`, `retry` and `allowFailure`. */
export async function withRetries(
  taskRun: TaskRun,
  step: StepRef | undefined,
  controls: Limits,
  outer: RunControl,
  runAttempt: (control: RunControl, tries: number) => Promise<Ending>,
): Promise<Ending> {
  const { run, ref: task } = taskRun;
  const { timeoutMs, retry, allowFailure } = controls;
  const limit = 1 + (retry?.times ?? 0);
  for (let tries = 1; ; tries++) {
    const isFinal = tries === limit && !allowFailure;
    const control = isFinal ? outer : { ...outer, fail: () => {} };
    const limits = tries === 1 ? controls : { timeoutMs };
    const ending = await withTimeout(taskRun, limits, control, (timed) => runAttempt(timed, tries));
    const { failure } = ending;
    if (!failure || ending.allowed) return { ...ending, tries };

    const earnsRetry = retry?.exitCodes?.includes(failure.exitCode) ?? true;
    if (retry && tries < limit && earnsRetry && !outer.signal.aborted && !taskRun.abandoned) {
      const delayMs = Math.min(retry.delayMs * retry.backoff ** (tries - 1), MAX_DURATION_MS);
      void run.emit({ type: 'retry', task, step, failure, next: tries + 1, tries: limit, delayMs });
      await outer.slot.lend(() => sleep(run.options.clock, delayMs, outer.signal));
      if (!outer.signal.aborted) continue;
      const cut = { ...stoppedBy(taskRun, step, outer.signal), steps: ending.steps, tries };
      return allowOrReport(taskRun, cut, controls, outer);
    }
    return allowOrReport(taskRun, { ...ending, tries }, controls, outer);
  }
}

/** Marks a final failure as allowed, or else reports it to the enclosing work. */
export function allowOrReport(
  taskRun: TaskRun,
  ending: Ending,
  controls: Controls,
  control: RunControl,
): Ending {
  if (!ending.failure) return ending;
  // `allowFailure` does not cover a stop from outside, such as the task's timeout.
  if (controls.allowFailure && !control.signal.aborted) {
    setFlag(taskRun, 'hadAllowedFailure');
    return { ...ending, allowed: true };
  }
  control.fail(ending.failure);
  return ending;
}

export async function withTimeout<Result>(
  { run }: TaskRun,
  { timeoutMs, spentMs = 0 }: Limits,
  control: RunControl,
  work: (control: RunControl) => Promise<Result>,
): Promise<Result> {
  // Timeouts are off under --step, which waits for the user.
  if (timeoutMs === undefined || run.options.beforeCommand) return work(control);
  const { signal, stop, dispose } = stopController(control.signal);
  const timeout = startTimeout(
    run.options.clock,
    Math.max(timeoutMs - spentMs, 0),
    ({ message, exitCode }) => stop(new StopReason(message, { kind: 'timeout', exitCode })),
    () => `timed out after ${formatDuration(timeoutMs)}`,
  );
  const pauseTimeouts = () => {
    const resumes = [control.pauseTimeouts?.(), timeout.pause()];
    return () => resumes.forEach((resume) => resume?.());
  };
  try {
    return await work({ ...control, signal, pauseTimeouts });
  } finally {
    timeout.cancel();
    dispose();
  }
}
