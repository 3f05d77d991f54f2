import { codeOf } from '../model/errors.js';
import { onInterrupt, signalExitCode } from '../process/interrupts.js';
import { holdGuard } from '../process/live-trees.js';
import { onBrokenStream } from '../process/own-streams.js';
import { Interruption, stopper } from './halt.js';

export interface Supervision {
  /** Aborted with an `Interruption`. */
  signal: AbortSignal;
  forced: AbortSignal;
  interrupt: (reason: Interruption) => void;
  end: () => void;
}

/** Turns signals and a broken stdout into the one way in which a run is stopped. */
export function supervise(
  tell: (level: 'info' | 'error', message: string) => void,
  outer?: AbortSignal,
): Supervision {
  const stop = stopper(outer);
  const force = stopper();
  let last: Interruption | undefined;
  const undo = [
    stop.dispose,
    holdGuard(),
    onInterrupt({
      decides: true,
      interrupted(signal) {
        last = new Interruption(`interrupted by ${signal}`, signalExitCode(signal), signal);
        tell('info', `Stopping on ${signal}. A second interrupt skips any clean-up.`);
        stop.stop(last);
      },
      forced: () => force.stop(last ?? new Interruption('interrupted again', 1)),
    }),
    onBrokenStream((error, stream) => {
      const readerLeft = ['EPIPE', 'ECONNRESET', 'EIO'].includes(codeOf(error) ?? '');
      if (!readerLeft) tell('error', `Cannot write to ${stream}: ${error.message}`);
      const exitCode = readerLeft ? signalExitCode('SIGPIPE') : 1;
      stop.stop(new Interruption(`${stream} can no longer be written`, exitCode));
    }),
  ];
  return {
    signal: stop.signal,
    forced: force.signal,
    interrupt: stop.stop,
    end: () => undo.forEach((step) => step()),
  };
}
