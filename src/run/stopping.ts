import { setMaxListeners } from 'node:events';
import type { Failure } from '../model/report.js';
import { StopRequest } from '../process/engine-options.js';

/** Why work is being stopped, and what that makes of it. */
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
  /** Unhooks it from its parents. */
  dispose: () => void;
}

/** A signal that is aborted by `stop`, or with any of its parents. */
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

/** Calls back at once if the signal has been aborted already. */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  if (signal.aborted) callback();
  else signal.addEventListener('abort', callback, { once: true });
  return () => signal.removeEventListener('abort', callback);
}
