import { attempt } from '../model/attempt.js';
import { UsageError } from '../model/errors.js';
import { exitStatusOf, type Outcome } from '../model/exit-status.js';
import { dieBySignal } from '../process/stop/interrupts.js';
import { flushOwnStreams, onBrokenStream, ownStream } from '../process/output/own-streams.js';
import { dropVariablesAddedByBun } from '../process/platform/bun.js';
import { peekColor } from './args/dashes.js';
import { dispatch } from './dispatch.js';
import { PromptInterrupted } from './prompts/prompt-errors.js';
import { reportError } from './report-error.js';

/** Runs the command line and exits, so that no timer or socket of a config keeps the process alive. */
export async function main(beforeExit: (ranTasks: boolean) => void): Promise<never> {
  dropVariablesAddedByBun();
  const argv = process.argv.slice(2);
  const startedIn = attempt(() => process.cwd());
  let lostOutput = false;
  onBrokenStream(() => (lostOutput = true));
  process.on('exit', refuseFalseSuccess);

  let outcome: Outcome | undefined;
  let ranTasks = false;
  try {
    if (startedIn === undefined) throw new UsageError('The current folder no longer exists.');
    const { BERRY_BIN_FOLDER: yarnBins, npm_lifecycle_event: script } = process.env;
    // Yarn starts the file itself, and everyone else a link to it that is called `run`.
    if (yarnBins && script && process.argv[1]?.endsWith('run.cjs')) {
      const { leaveToYarn } = await import('./launch/yarn-run.js');
      process.off('exit', refuseFalseSuccess);
      await leaveToYarn(argv, yarnBins, startedIn);
      process.on('exit', refuseFalseSuccess);
    }
    outcome = await dispatch(argv, startedIn);
    ranTasks = outcome !== undefined;
  } catch (error) {
    if (error instanceof PromptInterrupted) dieBySignal(error.signal);
    await reportError(error, peekColor(argv), startedIn ?? '/');
    outcome = error instanceof UsageError ? { codes: [error.exitCode] } : { isIncomplete: true };
  }
  await flushOwnStreams();
  beforeExit(ranTasks);
  process.off('exit', refuseFalseSuccess);
  const isIncomplete = lostOutput || outcome?.isIncomplete;
  const { exitCode, signal } = exitStatusOf({ ...outcome, isIncomplete });
  if (signal) dieBySignal(signal);
  process.exit(exitCode);
}

/** This runs only if the process exits before `main` has finished. */
function refuseFalseSuccess(code: number): void {
  if (code !== 0) return;
  void ownStream('stderr').write(
    'error: The process ended before the work was done. The config called process.exit(), or waits for a promise that nothing can settle.\n',
  );
  process.exitCode = exitStatusOf({ isIncomplete: true }).exitCode;
}
