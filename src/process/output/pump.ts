import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { Options } from 'execa';
import { platform } from '../platform/index.js';
import { startProcess } from '../spawn/execa.js';
import { PolledPipe } from '../spawn/polled-pipe.js';
import { type Output, RealPipe } from '../spawn/real-pipes.js';
import { now, twoPolls, within } from '../time.js';

/** This is more than a pipe can hold. */
const LEFT_IN_PIPE_BYTES = 2 * 1024 * 1024;

/** Reads a process's output no faster than its consumer takes it. */
export class Pump {
  readonly closed: Promise<true>;
  #close = () => {};
  #unread: RealPipe | undefined;
  /** There is no stream if the pipe had already ended when it was first read. */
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
      // A stream is slow to create, so a short command's output is read directly a moment later.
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

  /** This is the time since the last output. It is 0 while paused, because more may be waiting. */
  get quietMs(): number {
    return this.#stream?.isPaused() ? 0 : now() - this.#heardAt;
  }

  /**
   * Empties the pipe after the exit without waiting for the consumer, so that no timer cuts it
   * short. It resolves when the pipe has ended, has been quiet for `quietMs`, or after `longestMs`.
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

  /** Treats any process that still holds the pipe as a daemon. */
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

const held = new Set<Socket | PolledPipe>();

/** Goes on reading a pipe that a daemon holds open, without keeping this process alive for it. */
function leaveToDaemon(stream: Readable): void {
  if (!(stream instanceof Socket || stream instanceof PolledPipe) || stream.destroyed) return;
  if (held.size === 0) process.prependListener('exit', handOver);
  held.add(stream.unref());
  stream.once('close', () => {
    held.delete(stream);
    if (held.size === 0) process.off('exit', handOver);
  });
}

/** Without a reader a daemon would die of SIGPIPE, so a `cat` reads its pipe until it ends. */
function handOver(): void {
  if (!platform.hasPosixTools) return;
  for (const stream of held) {
    const input = stream instanceof PolledPipe ? stream.fd : stream;
    // execa's types list only the descriptors 0 to 9, though it passes any number on.
    const stdio = [input, 'ignore', 'ignore'] as Options['stdio'];
    startProcess('cat', [], { stdio, cwd: '/', detached: true });
  }
}
