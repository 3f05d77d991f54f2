import type { ChildProcess } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { Options } from 'execa';
import { startProcess } from '../spawn/execa.js';
import { RealPipe } from '../spawn/real-pipes.js';
import { now } from '../time.js';
import { pathOfOwnFd } from './strace.js';

/** strace writes each line by itself. Waking for each would cost more than parsing it. */
const BUSY_POLL_MS = 4;
const IDLE_POLL_MS = 32;
const NEARLY_FULL_BYTES = 32_768;
/** A process that outlives its command by this long counts as a daemon. */
const GRACE_MS = 1000;

/** Carries one command's trace from strace to the runner. A full pipe makes the command wait. */
export class TracePipe {
  /** This resolves to false if processes were still being traced when we stopped reading. */
  readonly ended: Promise<boolean>;
  readonly path: string;
  #resolve: (isWhole: boolean) => void = () => {};
  #timer: NodeJS.Timeout | undefined;
  #pauseMs = BUSY_POLL_MS;
  #deadline = Infinity;

  static open(take: (text: string) => void): TracePipe | undefined {
    const pipe = RealPipe.open();
    if (!pipe) return undefined;
    const drain = startDrain(pipe.writeFd);
    if (drain) return new TracePipe(pipe, drain, take);
    closeSync(pipe.writeFd);
    pipe.stream().destroy();
    return undefined;
  }

  private constructor(
    private readonly pipe: RealPipe,
    private readonly drain: ChildProcess,
    private readonly take: (text: string) => void,
  ) {
    this.path = pathOfOwnFd(pipe.writeFd);
    this.ended = new Promise((resolve) => (this.#resolve = resolve));
    this.#poll();
  }

  /** Reads at once, so that this command's accesses come before those of the next. */
  commandEnded(): void {
    closeSync(this.pipe.writeFd);
    clearTimeout(this.#timer);
    this.#deadline = now() + GRACE_MS;
    this.#pauseMs = 1;
    this.#poll();
  }

  #poll(): void {
    const { chunks, isClosed } = this.pipe.takeWaiting();
    const text = Buffer.concat(chunks).toString('latin1');
    if (text !== '') this.take(text);
    if (isClosed) {
      this.drain.kill('SIGKILL');
      return this.#resolve(true);
    }
    if (now() > this.#deadline) {
      this.drain.stdin?.destroy();
      this.pipe.stream().destroy();
      return this.#resolve(false);
    }
    if (text === '') this.#pauseMs = Math.min(2 * this.#pauseMs, IDLE_POLL_MS);
    else this.#pauseMs = text.length < NEARLY_FULL_BYTES ? BUSY_POLL_MS : 1;
    this.#timer = setTimeout(() => this.#poll(), this.#pauseMs);
  }
}

/**
 * strace must stay for as long as any traced process, whose filtered calls would fail without it.
 * Once the runner stops reading or dies, this shell discards the rest of the trace. Otherwise strace
 * would complain of a broken pipe on the command's stderr.
 */
function startDrain(writeFd: number): ChildProcess | undefined {
  let readFd: number | undefined;
  try {
    readFd = openSync(pathOfOwnFd(writeFd), 'r');
    const { child } = startProcess('/bin/sh', ['-c', 'read _; exec cat <&1 >/dev/null'], {
      cwd: '/',
      env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}` },
      stdio: ['pipe', readFd, 'ignore'] as Options['stdio'],
      detached: true,
    });
    if (child.pid === undefined) return undefined;
    child.unref();
    // Bun's pipes have no unref().
    (child.stdin as Socket).on('error', () => {}).unref?.();
    return child;
  } catch {
    return undefined;
  } finally {
    if (readFd !== undefined) closeSync(readFd);
  }
}
