import type { Readable } from 'node:stream';
import { leaveToDaemon } from './daemon-output.js';
import { type Output, RealPipe } from './real-pipes.js';
import { afterTwoPolls, within } from './time.js';

/** How long output may trail the exit. What comes later is a daemon's. */
const GRACE_MS = 700;
/** Longer for a value, which a late part would change. */
export const CAPTURE_GRACE_MS = 3000;
/** More than a pipe can hold. */
const LEFT_IN_PIPE_BYTES = 2 * 1024 * 1024;

/** Reads a process's output no faster than its consumer takes it. */
export class Pump {
  readonly closed: Promise<true>;
  #close = () => {};
  #unread: RealPipe | undefined;
  /** Absent for a pipe that had ended by the first look at it. */
  #stream: Readable | undefined;
  #allowance = 0;

  constructor(
    output: Output,
    private readonly consume: (chunk: Buffer) => void | Promise<unknown>,
    private readonly onError: (error: Error) => void,
  ) {
    this.closed = new Promise((resolve) => (this.#close = () => resolve(true)));
    if (output instanceof RealPipe) {
      // A stream costs more than a short command, which has ended by then if we are busy.
      this.#unread = output;
      afterTwoPolls(() => this.#begin());
    } else {
      this.#follow(output);
    }
  }

  /**
   * After the exit: empties the pipe whatever the consumer's pace, so that no timer cuts it short.
   * Says whether it has ended, rather than being held open by a daemon.
   */
  async drain(graceMs = GRACE_MS): Promise<boolean> {
    this.#begin();
    const stream = this.#stream;
    if (!stream || stream.readableEnded || stream.destroyed) return true;
    this.#allowance = LEFT_IN_PIPE_BYTES;
    stream.resume();
    const hasEnded = (await within(graceMs, this.closed)) === true;
    if (!hasEnded) leaveToDaemon(stream);
    return hasEnded;
  }

  /** Stops reading, so that the process gets SIGPIPE at its next write. */
  hangUp(): void {
    if (this.#unread) this.#follow(this.#unread.stream());
    this.#unread = undefined;
    this.#stream?.destroy();
  }

  #begin(): void {
    const pipe = this.#unread;
    if (!pipe) return;
    this.#unread = undefined;
    const { chunks, isClosed } = pipe.takeWaiting();
    if (isClosed) this.#close();
    else this.#follow(pipe.stream());
    for (const chunk of chunks) this.#pass(chunk);
  }

  #follow(stream: Readable): void {
    this.#stream = stream;
    stream.once('end', this.#close).once('close', this.#close).on('error', this.onError);
    stream.on('data', (chunk: Buffer) => this.#pass(chunk));
  }

  #pass(chunk: Buffer): void {
    const taken = this.consume(chunk);
    this.#allowance -= chunk.length;
    if (!taken || this.#allowance > 0) return;
    this.#stream?.pause();
    void taken.then(() => this.#stream?.resume());
  }
}
