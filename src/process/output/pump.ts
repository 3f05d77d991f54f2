import type { Readable } from 'node:stream';
import { leaveToDaemon } from './daemon-output.js';
import { type Output, RealPipe } from '../spawn/real-pipes.js';
import { now, twoPolls, within } from '../time.js';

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
  #heardAt = 0;

  constructor(
    output: Output,
    private readonly consume: (chunk: Buffer) => void | Promise<unknown>,
    private readonly onError: (error: Error) => void,
  ) {
    this.closed = new Promise((resolve) => (this.#close = () => resolve(true)));
    if (output instanceof RealPipe) {
      // A stream costs more than a short command, which has ended by then if we are busy.
      this.#unread = output;
      void twoPolls().then(() => this.#begin());
    } else {
      this.#follow(output);
    }
  }

  get hasEnded(): boolean {
    const stream = this.#stream;
    return stream ? stream.readableEnded || stream.destroyed : !this.#unread;
  }

  /** For how long nothing has come. One that its consumer holds back may have more to give. */
  get quietMs(): number {
    return this.#stream?.isPaused() ? 0 : now() - this.#heardAt;
  }

  /**
   * After the exit: empties the pipe whatever the consumer's pace, so that no timer cuts it short.
   * Settles when it has ended, has been quiet for `quietMs`, or has had `longestMs` in all.
   */
  async drain(quietMs: number, longestMs: number): Promise<void> {
    this.#begin();
    if (this.hasEnded) return;
    this.#allowance = LEFT_IN_PIPE_BYTES;
    this.#stream?.resume();
    const deadline = now() + longestMs;
    for (let leftMs = quietMs; leftMs > 0 && !(await within(leftMs, this.closed));) {
      leftMs = Math.min(quietMs - this.quietMs, deadline - now());
    }
  }

  /** Whoever still holds the pipe is a daemon from now on. */
  leave(): void {
    if (this.#stream && !this.hasEnded) leaveToDaemon(this.#stream);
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
    this.#heardAt = now();
    const taken = this.consume(chunk);
    this.#allowance -= chunk.length;
    if (!taken || this.#allowance > 0) return;
    this.#stream?.pause();
    void taken.then(() => this.#stream?.resume());
  }
}
