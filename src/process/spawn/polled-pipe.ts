import { closeSync, readSync } from 'node:fs';
import { Readable } from 'node:stream';
import { codeOf } from '../../model/errors.js';

const PIPE_BYTES = 65_536;
const LONGEST_PAUSE_MS = 16;

/** Reads a non-blocking pipe on a timer, for a runtime whose sockets can't wait for one. */
export class PolledPipe extends Readable {
  readonly #scratch = Buffer.allocUnsafeSlow(PIPE_BYTES);
  #timer: NodeJS.Timeout | undefined;
  #keepsProcessAlive = true;

  constructor(readonly fd: number) {
    super();
  }

  ref(): this {
    this.#keepsProcessAlive = true;
    this.#timer?.ref();
    return this;
  }

  unref(): this {
    this.#keepsProcessAlive = false;
    this.#timer?.unref();
    return this;
  }

  override _read(): void {
    // A read at once would keep signals and timers waiting for as long as the writer keeps up.
    setImmediate(() => this.#poll(1));
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearTimeout(this.#timer);
    closeSync(this.fd);
    done(error);
  }

  #poll(pauseMs: number): void {
    if (this.destroyed) return;
    let length: number;
    try {
      length = readSync(this.fd, this.#scratch);
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') return void this.destroy(error as Error);
      this.#timer = setTimeout(() => this.#poll(Math.min(2 * pauseMs, LONGEST_PAUSE_MS)), pauseMs);
      if (!this.#keepsProcessAlive) this.#timer.unref();
      return;
    }
    this.push(length === 0 ? null : Buffer.from(this.#scratch.subarray(0, length)));
  }
}
