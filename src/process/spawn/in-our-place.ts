import { messageOf, UsageError } from '../../model/errors.js';
import { platform } from '../platform/index.js';
import { dieBySignal } from '../stop/interrupts.js';
import { startProcess } from './execa.js';

/** Runs a program with our streams and variables, and then ends as it ended. */
export async function runInOurPlace(file: string, args: string[]): Promise<never> {
  const { child, startError } = startProcess(file, args, { stdio: 'inherit', env: process.env });
  if (child.pid === undefined) {
    throw new UsageError(`${file} could not be started: ${messageOf(await startError)}`);
  }
  for (const signal of platform.interruptSignals) {
    // A terminal sends the others to the program itself.
    process.on(signal, () => signal === 'SIGTERM' && child.kill(signal));
  }
  return new Promise(() =>
    child.once('exit', (code, signal) => (signal ? dieBySignal(signal) : process.exit(code ?? 1))),
  );
}
