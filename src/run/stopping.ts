import { setMaxListeners } from 'node:events';
import type { Failure } from '../model/report.js';
import { StopRequest } from '../process/engine-options.js';

/** Says why work is being stopped, and whether it then counts as cancelled, successful or failed. */
export class StopReason extends StopRequest {
  constructor(
    message: string,
    readonly outcome: 'cancelled' | 'success' | Pick<Failure, 'kind' | 'exitCode'> = 'cancelled',
    signal?: NodeJS.Signals,
  ) {
    super(message, signal);
  }
}

/** Stops the whole run from outside. */
export class Interruption extends StopReason {
  constructor(
    message: string,
    readonly exitCode: number,
    /** The signal that the runner received. */
    readonly received?: NodeJS.Signals,
  ) {
    super(message, 'cancelled', received);
  }
}

export function stopReasonOf(signal: AbortSignal): StopReason {
  return signal.reason instanceof StopReason
    ? signal.reason
    : new StopReason('the run was aborted');
}

export interface StopController {
  signal: AbortSignal;
  stop: (reason: StopReason) => void;
  /** Stops listening to the parent signals. */
  dispose: () => void;
}

/** Creates a signal that is aborted by `stop`, or when any of its parents is. */
export function stopController(...parents: (AbortSignal | undefined)[]): StopController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  const stop = (reason: StopReason) => controller.abort(reason);
  const unhooks = parents.map(
    (parent) => parent && onAbort(parent, () => stop(stopReasonOf(parent))),
  );
  return {
    signal: controller.signal,
    stop,
    dispose: () => unhooks.forEach((unhook) => unhook?.()),
  };
}

/** Calls back on an abort, or at once if it has already happened. Returns a way to unsubscribe. */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  if (signal.aborted) callback();
  else signal.addEventListener('abort', callback, { once: true });
  return () => signal.removeEventListener('abort', callback);
}
