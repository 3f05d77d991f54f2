import { formatDuration, parseDuration } from '../../model/text/duration.js';
import { messageOf } from '../../model/errors.js';
import { type EngineOptions, outputModeOf, StopRequest } from '../engine-options.js';
import { onInterrupt } from './interrupts.js';
import { onBrokenStream } from '../output/own-streams.js';
import { signalExitCode } from '../signals.js';
import { TIMED_OUT_EXIT_CODE, type CommandOutcome } from '../command-outcome.js';

export type Stop = (signal: NodeJS.Signals, verdict: Partial<CommandOutcome>) => void;

/** Calls `stop` for whatever should stop a command, until the returned function is called. */
export function watchForStops(options: EngineOptions, stop: Stop): () => void {
  const { signal, timeout, supervised } = options;
  const undo: (() => void)[] = [];
  const timeoutMs = parseDuration(timeout);
  if (timeoutMs !== undefined) {
    const message = `timed out after ${formatDuration(timeoutMs)}`;
    const verdict = { status: 'timed-out', exitCode: TIMED_OUT_EXIT_CODE, message } as const;
    const timer = setTimeout(() => stop('SIGTERM', verdict), timeoutMs);
    undo.push(() => clearTimeout(timer));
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
