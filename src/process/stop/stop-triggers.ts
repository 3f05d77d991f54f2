import { parseDuration } from '../../model/text/duration.js';
import { messageOf } from '../../model/errors.js';
import { type EngineOptions, outputModeOf, StopRequest } from '../engine-options.js';
import { onInterrupt } from './interrupts.js';
import { onBrokenStream } from '../output/own-streams.js';
import { signalExitCode } from '../signals.js';
import { realClock } from '../clock.js';
import type { CommandOutcome } from '../command-outcome.js';
import { startTimeout } from './timeout.js';

type Stop = (signal: NodeJS.Signals, outcome: Partial<CommandOutcome>) => void;

/** Calls `stop` on a timeout, an abort, an interrupt or a broken stdout. Returns a way to unsubscribe. */
export function watchForStops(options: EngineOptions, stop: Stop): () => void {
  const { signal, timeout, supervised } = options;
  const undo: (() => void)[] = [];
  const timeoutMs = parseDuration(timeout);
  if (timeoutMs !== undefined) {
    const { cancel } = startTimeout(realClock, timeoutMs, (expiry) =>
      stop('SIGTERM', { status: 'timed-out', ...expiry }),
    );
    undo.push(cancel);
  }
  if (signal) {
    const abort = () => {
      const reason: unknown = signal.reason;
      const message = `was stopped: ${messageOf(reason)}`;
      stop(reason instanceof StopRequest ? reason.signal : 'SIGTERM', { message });
    };
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    undo.push(() => signal.removeEventListener('abort', abort));
  }
  if (!supervised && outputModeOf(options) === 'live') {
    const exitCode = signalExitCode('SIGPIPE');
    const broken = (error: Error) =>
      stop('SIGTERM', { exitCode, message: `its output was refused: ${error.message}` });
    undo.push(onBrokenStream(broken));
  }
  if (!supervised) {
    const interrupted = (received: NodeJS.Signals) =>
      stop(received, { message: `was stopped with ${received}` });
    undo.push(onInterrupt({ interrupted }));
  }
  return () => undo.forEach((step) => step());
}
