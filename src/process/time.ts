import { MAX_DURATION_MS } from '../model/text/duration.js';

/** Returns milliseconds on a monotonic clock. The global `performance` is slow to load. */
export function now(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

let polls: Promise<void> | undefined;

/** Settles once the event loop has twice looked for I/O. An idle loop takes no time for that. */
export function twoPolls(): Promise<void> {
  return (polls ??= new Promise((resolve) =>
    setImmediate(() => {
      polls = undefined;
      setImmediate(() => setImmediate(resolve));
    }),
  ));
}

/** Returns the promise's value, or `undefined` if it takes longer than `ms`. */
export async function within<T>(ms: number, promise: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<undefined>((resolve) => {
    // After a stall timers run before I/O does, so what has already arrived gets its turn first.
    timer = setTimeout(() => setImmediate(resolve, undefined), Math.min(ms, MAX_DURATION_MS));
  });
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}
