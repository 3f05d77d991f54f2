import type { Check, CommandResult } from '../model/command.js';
import { messageOf } from '../model/errors.js';
import type { Exit } from './machine.js';
import { signalNumbered } from './signals.js';

/** The part of a command's result that says how it ended. */
export type CommandOutcome = Pick<CommandResult, 'status' | 'exitCode' | 'signal' | 'message'>;

/** Interprets the exit of a process that the runner did not stop. */
export function outcomeOfExit(exit: Exit, okExitCodes: readonly number[] = []): CommandOutcome {
  const { exitCode, signal, fault } = exit;
  const outcome = (status: CommandOutcome['status'], message?: string) => ({
    status,
    exitCode,
    signal,
    message,
  });
  if (exit.notStarted) return outcome('not-started', fault);
  if (fault !== undefined) return { ...outcome('failed', fault), exitCode: exitCode || 1 };
  if (exitCode === 0 || okExitCodes.includes(exitCode)) return outcome('success');
  if (signal) return outcome('killed', `was killed by ${signal}`);
  return outcome('failed', `exited with code ${exitCode}${meaningOf(exitCode)}`);
}

/** Explains the exit codes that have a special meaning in a shell. */
function meaningOf(exitCode: number): string {
  if (exitCode === 126) return ' (not executable)';
  if (exitCode === 127) return ' (command not found)';
  const signal = signalNumbered(exitCode - 128);
  return signal ? ` (as after ${signal})` : '';
}

/** Returns the reason why a result fails a check, or `undefined` if it passes. */
export async function checkComplaint<Output>(
  check: Check<Output>,
  result: CommandResult<Output>,
): Promise<string | undefined> {
  try {
    const answer: unknown = await check(result);
    if (answer === true) return undefined;
    if (typeof answer === 'string' && answer !== '') return answer;
    return answer === false ? 'its check failed' : 'its check did not return true';
  } catch (error) {
    return `its check threw: ${messageOf(error)}`;
  }
}
