import { formatDuration, MAX_DURATION_MS } from '../../model/text/duration.js';
import type { StepRef } from '../../model/events.js';
import type { Controls } from '../../model/task.js';
import { TIMED_OUT_EXIT_CODE } from '../../process/verdict.js';
import { sleep } from '../clock.js';
import { type Ending, halted } from './ending.js';
import { flag, type Frame, type Scope } from './frame.js';
import { Halt, stopper } from '../halt.js';

/** Holds a task or a step to its `timeout`, `retry` and `allowFailure`. */
export async function withTries(
  frame: Frame,
  step: StepRef | undefined,
  controls: Controls,
  outer: Scope,
  attempt: (scope: Scope, tries: number) => Promise<Ending>,
): Promise<Ending> {
  const { run, ref: task } = frame;
  const { timeoutMs, retry, allowFailure } = controls;
  const limit = 1 + (retry?.times ?? 0);
  for (let tries = 1; ; tries++) {
    const isForGood = tries === limit && !allowFailure;
    const scope = isForGood ? outer : { ...outer, fail: () => {} };
    const ending = await withTimeout(frame, timeoutMs, scope, (timed) => attempt(timed, tries));
    const { failure } = ending;
    if (!failure || ending.allowed) return { ...ending, tries };

    const earnsRetry = retry?.exitCodes?.includes(failure.exitCode) ?? true;
    if (retry && tries < limit && earnsRetry && !outer.signal.aborted && !frame.abandoned) {
      const delayMs = Math.min(retry.delayMs * retry.backoff ** (tries - 1), MAX_DURATION_MS);
      void run.emit({ type: 'retry', task, step, failure, next: tries + 1, tries: limit, delayMs });
      await outer.slot.lend(() => sleep(run.options.clock, delayMs, outer.signal));
      if (!outer.signal.aborted) continue;
      const cut = { ...halted(frame, step, outer.signal), steps: ending.steps, tries };
      return settle(frame, cut, controls, outer);
    }
    return settle(frame, { ...ending, tries }, controls, outer);
  }
}

/** Excuses a final failure, or makes it known. */
export function settle(frame: Frame, ending: Ending, controls: Controls, scope: Scope): Ending {
  if (!ending.failure) return ending;
  // What stops it from outside, such as its task's timeout, is not its own to excuse.
  if (controls.allowFailure && !scope.signal.aborted) {
    flag(frame, 'blemished');
    return { ...ending, allowed: true };
  }
  scope.fail(ending.failure);
  return ending;
}

export async function withTimeout<Result>(
  { run }: Frame,
  timeoutMs: number | undefined,
  scope: Scope,
  work: (scope: Scope) => Promise<Result>,
): Promise<Result> {
  // Under --step the time is the person's.
  if (timeoutMs === undefined || run.options.beforeCommand) return work(scope);
  const { signal, stop, dispose } = stopper(scope.signal);
  const outcome = { kind: 'timeout', exitCode: TIMED_OUT_EXIT_CODE } as const;
  const expire = () => stop(new Halt(`timed out after ${formatDuration(timeoutMs)}`, outcome));
  const { clock } = run.options;
  let deadline = clock.now() + timeoutMs;
  let cancel = clock.after(timeoutMs, expire);
  let pauses = 0;
  let pausedAt = 0;
  const pauseTimeouts = () => {
    const resumeOuter = scope.pauseTimeouts?.();
    if (pauses++ === 0) pausedAt = clock.now();
    cancel();
    return () => {
      resumeOuter?.();
      if (--pauses > 0) return;
      deadline += clock.now() - pausedAt;
      cancel = clock.after(deadline - clock.now(), expire);
    };
  };
  try {
    return await work({ ...scope, signal, pauseTimeouts });
  } finally {
    cancel();
    dispose();
  }
}
