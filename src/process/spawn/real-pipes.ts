import { closeSync, constants, mkdtempSync, openSync, readSync, rmSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { platform } from '../platform/index.js';
import { runSystemProgram } from './execa.js';
import { PolledPipe } from './polled-pipe.js';

/** With this Linux flag, a descriptor names a file without opening it. */
const O_PATH = 0o10000000;
const BATCH = 16;
const PIPE_BYTES = 65_536;

/** Nobody has these FIFOs open. They have no name on disk, and serve one command after another. */
const idle: number[] = [];
let available = true;
let scratch: Buffer | undefined;

/** Unlike Node.js's pipes, which are sockets, a child can reopen this one as /dev/stdout. */
export class RealPipe {
  #stream: Readable | undefined;

  /** Returns `undefined` if the caller has to use one of Node.js's pipes instead. */
  static open(): RealPipe | undefined {
    if (!platform.descriptorPath) return undefined;
    if (available && idle.length === 0) available = makeFifos();
    const fifo = idle.pop();
    if (fifo === undefined) return undefined;
    let readFd: number | undefined;
    try {
      const path = platform.descriptorPath(fifo);
      readFd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
      return new RealPipe(fifo, readFd, openSync(path, constants.O_WRONLY));
    } catch {
      for (const fd of [fifo, readFd]) if (fd !== undefined) closeSync(fd);
      return undefined;
    }
  }

  private constructor(
    private readonly fifo: number,
    private readonly readFd: number,
    /** The child gets this descriptor. The caller closes it once the child has started. */
    readonly writeFd: number,
  ) {}

  /** After this call, the pipe may be read only through the stream. */
  stream(): Readable {
    if (this.#stream) return this.#stream;
    const stream: Readable = platform.socketsReadDevices
      ? new Socket({ fd: this.readFd, readable: true, writable: false })
      : new PolledPipe(this.readFd);
    // If the stream didn't end, a process still holds the FIFO, so it can't be reused.
    stream.once('close', () =>
      stream.readableEnded ? idle.push(this.fifo) : closeSync(this.fifo),
    );
    return (this.#stream = stream);
  }

  /** Reads the waiting bytes without a stream, and closes the pipe if no writer is left. */
  takeWaiting(): { chunks: Buffer[]; isClosed: boolean } {
    const chunks: Buffer[] = [];
    scratch ??= Buffer.allocUnsafeSlow(PIPE_BYTES);
    try {
      // A third read would only chase a process that is still writing.
      while (chunks.length < 2) {
        const length = readSync(this.readFd, scratch, 0, PIPE_BYTES, null);
        if (length === 0) return this.#close(chunks);
        chunks.push(Buffer.from(scratch.subarray(0, length)));
      }
    } catch {
      // EAGAIN means that the pipe is empty but has a writer. The stream reports any other error.
    }
    return { chunks, isClosed: false };
  }

  #close(chunks: Buffer[]) {
    closeSync(this.readFd);
    idle.push(this.fifo);
    return { chunks, isClosed: true };
  }
}

/** This is our end of a process's stdout or stderr. */
export type Output = Readable | RealPipe;

export function streamOf(output: Output | undefined): Readable | undefined {
  return output instanceof RealPipe ? output.stream() : output;
}

function makeFifos(): boolean {
  return [tmpdir(), '/dev/shm'].some((parent) => {
    let folder: string | undefined;
    try {
      const cwd = (folder = mkdtempSync(join(parent, 'taskrunner-')));
      const names = Array.from({ length: BATCH }, (_, index) => String(index));
      const PATH = `/usr/bin:/bin:${process.env.PATH ?? ''}`;
      runSystemProgram('mkfifo', ['-m', '600', ...names], { cwd, env: { PATH }, stdout: 'ignore' });
      for (const name of names) idle.push(openSync(join(cwd, name), O_PATH));
      return true;
    } catch {
      return false;
    } finally {
      if (folder) rmSync(folder, { recursive: true, force: true });
    }
  });
}
