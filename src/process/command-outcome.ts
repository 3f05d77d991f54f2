import type { Check, CommandResult } from '../model/command.js';
import { messageOf } from '../model/errors.js';
import type { Exit } from './machine.js';
import { signalNumbered } from './signals.js';

export type CommandOutcome = Pick<CommandResult, 'status' | 'exitCode' | 'signal' | 'message'>;

export const TIMED_OUT_EXIT_CODE = 124;

/** What an exit means, if nothing of ours brought it about. */
export function outcomeOfExit(exit: Exit, okExitCodes: readonly number[] = []): CommandOutcome {
  const { exitCode, signal, fault } = exit;
  const verdict = (status: CommandOutcome['status'], message?: string) => ({
    status,
    exitCode,
    signal,
    message,
  });
  if (exit.notStarted) return verdict('not-started', fault);
  if (fault !== undefined) return { ...verdict('failed', fault), exitCode: exitCode || 1 };
  if (exitCode === 0 || okExitCodes.includes(exitCode)) return verdict('success');
  if (signal) return verdict('killed', `was killed by ${signal}`);
  return verdict('failed', `exited with code ${exitCode}${meaningOf(exitCode)}`);
}

/** What a shell means by a code. */
function meaningOf(exitCode: number): string {
  if (exitCode === 126) return ' (not executable)';
  if (exitCode === 127) return ' (command not found)';
  const signal = signalNumbered(exitCode - 128);
  return signal ? ` (as after ${signal})` : '';
}

/** Why a result does not pass a check, if it does not. */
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
