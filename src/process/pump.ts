import type { Readable } from 'node:stream';

/** How long output may trail the exit. What comes later is a daemon's. */
const GRACE_MS = 700;
/** Longer for a value, which a late part would change. */
export const CAPTURE_GRACE_MS = 3000;
/** More than a pipe can hold. */
const LEFT_IN_PIPE_BYTES = 2 * 1024 * 1024;

/** Reads a process's stream no faster than its consumer takes it. */
export class Pump {
  readonly closed: Promise<void>;
  #allowance = 0;

  constructor(
    private readonly stream: Readable,
    consume: (chunk: Buffer) => void | Promise<unknown>,
    onError: (error: Error) => void,
  ) {
    this.closed = new Promise((resolve) => stream.once('end', resolve).once('close', resolve));
    stream.on('error', onError).on('data', (chunk: Buffer) => {
      const taken = consume(chunk);
      this.#allowance -= chunk.length;
      if (!taken || this.#allowance > 0) return;
      stream.pause();
      void taken.then(() => stream.resume());
    });
  }

  /**
   * After the exit: empties the pipe whatever the consumer's pace, so that no timer cuts it short.
   * Says whether the stream has ended, rather than being held open by a daemon.
   */
  async drain(graceMs = GRACE_MS): Promise<boolean> {
    if (this.stream.readableEnded || this.stream.destroyed) return true;
    this.#allowance = LEFT_IN_PIPE_BYTES;
    this.stream.resume();
    let timer: NodeJS.Timeout | undefined;
    // After a stall, timers fire before waiting data is read.
    const grace = new Promise<boolean>(
      (resolve) => (timer = setTimeout(() => setImmediate(resolve, false), graceMs)),
    );
    return Promise.race([this.closed.then(() => true), grace]).finally(() => clearTimeout(timer));
  }
}
