import type { IncomingHttpHeaders } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { now } from '../../process/time.js';

/** A run waits this long in all for a busy server. */
const PATIENCE_MS = 10_000;
/** If the server names no pause, this one doubles with each try. */
const FIRST_PAUSE_MS = 250;

/** Holds back all of a run's requests while the server has asked for a pause. */
export class BackOff {
  #pause: { until: number; reason: Error } | undefined;
  #patienceMs = PATIENCE_MS;
  /** Requests that wait side by side use up the patience only once. */
  #waitedUntil = 0;

  pause(askedMs: number | undefined, tries: number, reason: Error): void {
    const until = now() + (askedMs || FIRST_PAUSE_MS * 2 ** (tries - 1));
    if (until > (this.#pause?.until ?? 0)) this.#pause = { until, reason };
  }

  /** Waits for the pause to end. If that would take too long, it throws the pause's reason. */
  async wait(signal: AbortSignal): Promise<void> {
    while (this.#pause && this.#pause.until > now()) {
      const { until, reason } = this.#pause;
      const costMs = until - Math.max(now(), this.#waitedUntil);
      if (costMs > this.#patienceMs) throw reason;
      this.#patienceMs -= costMs;
      this.#waitedUntil = until;
      await setTimeout(Math.max(0, until - now()), undefined, { signal });
    }
  }
}

/** The header gives seconds or a date. A date is compared with the server's clock, not ours. */
export function retryAfterOf(headers: IncomingHttpHeaders): number | undefined {
  const { 'retry-after': asked = '', date = '' } = headers;
  if (/^\d+(?:\.\d+)?$/.test(asked)) return Number(asked) * 1000;
  const ms = Date.parse(asked) - (Date.parse(date) || Date.now());
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}
