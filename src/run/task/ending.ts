import type { CommandResult } from '../../model/command.js';
import { CommandError, messageOf } from '../../model/errors.js';
import type { StepRef } from '../../model/events.js';
import type { Ending, Failure, Outcome, TaskReport } from '../../model/report.js';
import type { TaskRun } from './task-run.js';
import { OWN_CODE_FOLDER } from '../../process/own-files.js';
import { stopReasonOf } from '../stopping.js';
import type { Run } from '../run.js';

export type { Ending };

/** Remembers the order in which failures happened. */
const failureOrder = new WeakMap<Failure, number>();
let failuresMade = 0;

export const SUCCESS: Ending = { status: 'success' };

export function skipped(reason: string): Ending {
  return { status: 'skipped', reason };
}

/** Tells whether an ending keeps later steps and dependent tasks from running. */
export function isBlocking({ status, allowed }: Ending): boolean {
  return status === 'cancelled' || (status === 'failed' && !allowed);
}

export function failed(
  taskRun: TaskRun,
  step: StepRef | undefined,
  details: Omit<Failure, 'task' | 'step' | 'host'>,
): Ending {
  const { hide } = taskRun.run;
  const failure: Failure = {
    ...details,
    task: taskRun.ref.name,
    step: step?.implicit ? undefined : step?.name,
    host: taskRun.ref.host,
    message: hide(details.message),
    commandLine: hide(details.commandLine),
    cwd: hide(details.cwd),
    stack: hide(details.stack),
  };
  failureOrder.set(failure, failuresMade++);
  return { status: 'failed', failure };
}

/** Returns the ending of work that was stopped through this signal. */
export function stoppedBy(
  taskRun: TaskRun,
  step: StepRef | undefined,
  signal: AbortSignal,
  { commandLine, cwd }: Pick<Failure, 'commandLine' | 'cwd'> = {},
): Ending {
  const { outcome, message } = stopReasonOf(signal);
  if (outcome === 'success') return SUCCESS;
  if (outcome === 'cancelled') return { status: 'cancelled', reason: message };
  return failed(taskRun, step, { ...outcome, message, commandLine, cwd });
}

/** This is the one place where the engine's result becomes a failure of the run. */
export function commandFailed(
  taskRun: TaskRun,
  step: StepRef | undefined,
  result: CommandResult<unknown>,
): Ending {
  const { status, message = status, exitCode, commandLine, cwd, signal } = result;
  const kind = status === 'timed-out' ? 'timeout' : 'command';
  return failed(taskRun, step, { kind, message, exitCode, commandLine, cwd, signal });
}

/** Fails a step with a message that needs no stack trace. */
export class StepError extends Error {
  constructor(
    message: string,
    readonly exitCode = 1,
  ) {
    super(message);
  }
}

/** Returns the ending of work that threw. If it was being stopped, the stop is the real cause. */
export function thrown(
  taskRun: TaskRun,
  step: StepRef | undefined,
  signal: AbortSignal,
  error: unknown,
): Ending {
  if (signal.aborted) return stoppedBy(taskRun, step, signal);
  if (error instanceof CommandError) {
    const message = error.message.replace(`${error.result.commandLine}: `, '');
    return commandFailed(taskRun, step, { ...error.result, message });
  }
  if (error instanceof StepError) {
    const { message, exitCode } = error;
    return failed(taskRun, step, { kind: 'error', message, exitCode });
  }
  const cause = error instanceof Error && error.cause ? `: ${messageOf(error.cause)}` : '';
  const message = messageOf(error) + cause;
  return failed(taskRun, step, { kind: 'error', message, exitCode: 1, stack: userFrames(error) });
}

function userFrames(error: unknown): string | undefined {
  const frames = (error instanceof Error ? (error.stack ?? '') : '')
    .split('\n')
    .filter((line) => /^\s+at .*:\d+:\d+\)?$/.test(line))
    .filter((line) => !/[ (]node:/.test(line) && !line.includes(OWN_CODE_FOLDER));
  return frames.join('\n') || undefined;
}

/** Completes an ending with its times and exit code, for a report. */
export function outcomeOf(run: Run, ending: Ending, startMs = run.now()): Outcome {
  const { status, failure, reason, allowed } = ending;
  const succeeded = status === 'success' || status === 'cached';
  const round = (ms: number) => Math.round(ms * 10) / 10;
  return {
    status,
    exitCode: failure?.exitCode ?? (succeeded ? (ending.exitCode ?? 0) : null),
    startMs: round(startMs),
    durationMs: round(run.now() - startMs),
    tries: ending.tries ?? 0,
    ...(reason !== undefined && { reason: run.hide(reason) }),
    ...(failure && { failure }),
    ...(allowed && { allowed }),
  };
}

export function endImplicitStep(run: Run, step: StepRef, ending: Ending): void {
  void run.emit({ type: 'step-end', step, report: { name: step.name, ...outcomeOf(run, ending) } });
}

export function reportOf({ run, planned }: TaskRun, ending: Ending, startMs?: number): TaskReport {
  return {
    name: planned.name,
    ...outcomeOf(run, ending, startMs),
    needs: planned.needs.map(({ name }) => name),
    steps: ending.steps ?? [],
    hosts: ending.hosts,
  };
}

export function endTask(taskRun: TaskRun, ending: Ending, startMs?: number): TaskReport {
  const report = reportOf(taskRun, ending, startMs);
  void taskRun.run.emit({ type: 'task-end', task: taskRun.ref, report });
  return report;
}

/** Combines the endings of several pieces of work: the first failure wins, then a cancellation. */
export function worstOf(endings: readonly Ending[]): Ending {
  const blockers = endings.filter(isBlocking);
  const [failure] = blockers
    .flatMap((one) => one.failure ?? [])
    .sort((a, b) => (failureOrder.get(a) ?? 0) - (failureOrder.get(b) ?? 0));
  if (failure) return { status: 'failed', failure };
  return blockers[0] ? { status: 'cancelled', reason: blockers[0].reason } : SUCCESS;
}
