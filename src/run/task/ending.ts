import type { CommandResult } from '../../model/command.js';
import { CommandError, messageOf } from '../../model/errors.js';
import type { StepRef } from '../../model/events.js';
import type { Failure, Outcome, StepReport } from '../../model/report.js';
import type { TaskRun } from './task-run.js';
import { OWN_CODE_FOLDER } from '../../process/own-files.js';
import { stopReasonOf } from '../stopping.js';
import type { Run } from '../run.js';

/** How a try, a step or a task ended. */
export interface Ending extends Pick<Outcome, 'status' | 'reason' | 'failure' | 'allowed'> {
  /** Of a command that `okExitCodes` accepted. */
  exitCode?: number;
  tries?: number;
  steps?: StepReport[];
}

export type FailureDetails = Omit<Failure, 'task' | 'step' | 'host'>;

/** The order in which failures came. */
const turns = new WeakMap<Failure, number>();
let failuresMade = 0;

export const SUCCESS: Ending = { status: 'success' };

export function skipped(reason: string): Ending {
  return { status: 'skipped', reason };
}

/** It keeps what comes after it from running. */
export function isBlocking({ status, allowed }: Pick<Ending, 'status' | 'allowed'>): boolean {
  return status === 'cancelled' || (status === 'failed' && !allowed);
}

export function failed(
  taskRun: TaskRun,
  step: StepRef | undefined,
  details: FailureDetails,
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
  turns.set(failure, failuresMade++);
  return { status: 'failed', failure };
}

/** What became of work that was stopped through this signal. */
export function stoppedBy(
  taskRun: TaskRun,
  step: StepRef | undefined,
  signal: AbortSignal,
  command?: Pick<Failure, 'commandLine' | 'cwd'>,
): Ending {
  const { outcome, message } = stopReasonOf(signal);
  if (outcome === 'success') return SUCCESS;
  if (outcome === 'cancelled') return { status: 'cancelled', reason: message };
  return failed(taskRun, step, {
    ...outcome,
    message,
    commandLine: command?.commandLine,
    cwd: command?.cwd,
  });
}

export function detailsOfResult(result: CommandResult<unknown>): FailureDetails {
  const { status, message = status, exitCode, commandLine, cwd, signal } = result;
  const kind = status === 'timed-out' ? 'timeout' : 'command';
  return { kind, message, exitCode, commandLine, cwd, signal };
}

/** Thrown to fail a step with a message that needs no stack trace. */
export class StepError extends Error {
  constructor(
    message: string,
    readonly exitCode = 1,
  ) {
    super(message);
  }
}

/** What became of work that threw, which it may have done only because it was stopped. */
export function thrown(
  taskRun: TaskRun,
  step: StepRef | undefined,
  signal: AbortSignal,
  error: unknown,
): Ending {
  return signal.aborted
    ? stoppedBy(taskRun, step, signal)
    : failed(taskRun, step, detailsOfError(error));
}

function detailsOfError(error: unknown): FailureDetails {
  if (error instanceof CommandError) {
    const message = error.message.replace(`${error.result.commandLine}: `, '');
    return { ...detailsOfResult(error.result), message };
  }
  if (error instanceof StepError)
    return { kind: 'error', message: error.message, exitCode: error.exitCode };
  const cause = error instanceof Error && error.cause ? `: ${messageOf(error.cause)}` : '';
  return {
    kind: 'error',
    message: messageOf(error) + cause,
    exitCode: 1,
    stack: userFrames(error),
  };
}

function userFrames(error: unknown): string | undefined {
  const frames = (error instanceof Error ? (error.stack ?? '') : '')
    .split('\n')
    .filter((line) => /^\s+at .*:\d+:\d+\)?$/.test(line))
    .filter((line) => !/[ (]node:/.test(line) && !line.includes(OWN_CODE_FOLDER));
  return frames.join('\n') || undefined;
}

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

/** The ending of several pieces of work together: the first failure, else a cancellation. */
export function worstOf(outcomes: readonly (Ending | Outcome)[]): Ending {
  const blockers = outcomes.filter(isBlocking);
  const [failure] = blockers
    .flatMap((one) => one.failure ?? [])
    .sort((a, b) => (turns.get(a) ?? 0) - (turns.get(b) ?? 0));
  if (failure) return { status: 'failed', failure };
  return blockers[0] ? { status: 'cancelled', reason: blockers[0].reason } : SUCCESS;
}
