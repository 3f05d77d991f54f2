import { attempt } from '../model/attempt.js';
import { UsageError } from '../model/errors.js';
import { dieBySignal } from '../process/stop/interrupts.js';
import { flushOwnStreams, onBrokenStream, ownStream } from '../process/output/own-streams.js';
import { peekColor } from './args/arguments.js';
import { dispatch, type Farewell } from './dispatch.js';
import { PromptInterrupted } from './prompts/prompt-interrupted.js';
import { reportError } from './report-error.js';

export interface MainHooks {
  beforeExit(ranTasks: boolean): void;
}

/** Runs the command line, and ends the process: nothing that a config left behind may hold it. */
export async function main(hooks: MainHooks): Promise<never> {
  const argv = process.argv.slice(2);
  const startedIn = attempt(() => process.cwd());
  let isLost = false;
  onBrokenStream(() => (isLost = true));
  process.on('exit', refuseFalseSuccess);

  let farewell: Farewell;
  try {
    if (startedIn === undefined) throw new UsageError('The current folder no longer exists.');
    farewell = await dispatch(argv, startedIn);
  } catch (error) {
    if (error instanceof PromptInterrupted) dieBySignal(error.signal);
    farewell = { exitCode: await reportError(error, peekColor(argv), startedIn ?? '/') };
  }
  await flushOwnStreams();
  hooks.beforeExit(farewell.ran === true);
  process.off('exit', refuseFalseSuccess);
  if (farewell.signal) dieBySignal(farewell.signal);
  process.exit(farewell.exitCode || (isLost ? 1 : 0));
}

function refuseFalseSuccess(code: number): void {
  if (code !== 0) return;
  void ownStream('stderr').write(
    'error: The process ended before the work was done. The config called process.exit(), or waits for a promise that nothing can settle.\n',
  );
  process.exitCode = 1;
}
