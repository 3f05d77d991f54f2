import { codeOf } from '../model/errors.js';
import type { Listener } from '../model/events.js';
import { onInterrupt } from '../process/stop/interrupts.js';
import { holdGuard } from '../process/stop/live-trees.js';
import { onBrokenStream } from '../process/output/own-streams.js';
import { signalExitCode } from '../process/signals.js';
import { Interruption, stopController } from './stopping.js';

export interface Supervision {
  /** The reason for an abort is always an `Interruption`. */
  signal: AbortSignal;
  forced: AbortSignal;
  interrupt: (reason: Interruption) => void;
  end: () => void;
}

/** Turns process signals and a broken stdout into the abort signals that stop a run. */
export function supervise(listener: Listener, outer?: AbortSignal): Supervision {
  const stop = stopController(outer);
  const force = stopController();
  let last: Interruption | undefined;
  const undo = [
    stop.dispose,
    holdGuard(),
    onInterrupt({
      decides: true,
      interrupted(signal) {
        last = new Interruption(`interrupted by ${signal}`, signalExitCode(signal), signal);
        void listener({ type: 'interrupt', signal });
        stop.stop(last);
      },
      forced: () => force.stop(last ?? new Interruption('interrupted again', 1)),
    }),
    onBrokenStream((error, stream) => {
      const readerLeft = ['EPIPE', 'ECONNRESET', 'EIO'].includes(codeOf(error) ?? '');
      const message = `Cannot write to ${stream}: ${error.message}`;
      if (!readerLeft) void listener({ type: 'notice', level: 'error', message });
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
