import type { ExitCodeRule } from './project.js';

/** These are all the facts that can decide the exit code. An empty outcome is a success. */
export interface Outcome {
  /** These are the exit codes of the work that has ended, in the order in which it ended. */
  codes?: readonly number[];
  rule?: ExitCodeRule;
  /** The run was stopped from outside. `received` is the signal, if a signal stopped it. */
  interruption?: { exitCode: number; received?: NodeJS.Signals };
  /** Some of the work was not done, or a report or some output could not be written. */
  isIncomplete?: boolean;
}

export interface ExitStatus {
  exitCode: number;
  /** The runner should end by this signal, so that a script around it stops too. */
  signal?: NodeJS.Signals;
}

/**
 * Decides the exit code of a run's report and of the process. A signal comes first, then a failure,
 * then any other interruption. Incomplete work is never a success.
 */
export function exitStatusOf(outcome: Outcome): ExitStatus {
  const { codes = [], rule, interruption, isIncomplete } = outcome;
  if (interruption?.received) {
    return { exitCode: interruption.exitCode, signal: interruption.received };
  }
  const failures = codes.filter((code) => code !== 0);
  const [failure] = rule === 'max' ? failures.sort((a, b) => b - a) : failures;
  return { exitCode: failure ?? interruption?.exitCode ?? (isIncomplete ? 1 : 0) };
}
