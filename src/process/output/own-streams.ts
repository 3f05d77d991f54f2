import { fstatSync, writeFileSync } from 'node:fs';
import { attempt } from '../../model/attempt.js';
import type { StreamName } from '../../model/command.js';
import { type Deferred, deferred } from '../../model/deferred.js';

/** This writes to our stdout or stderr, bypassing any diversion of `process.stdout.write`. */
export interface OwnStream {
  readonly isTTY: boolean;
  readonly columns: number | undefined;
  readonly rows: number | undefined;
  /** If the reader is behind, this returns a promise that resolves once it has caught up. */
  write(data: string | Uint8Array): Promise<void> | undefined;
  /** Resolves when everything written has left this process, or the stream has broken. */
  flush(): Promise<void>;
}

const streams: Partial<Record<StreamName, OwnStream>> = {};
const brokenListeners = new Set<(error: Error, stream: StreamName) => void>();

export function ownStream(name: StreamName): OwnStream {
  return (streams[name] ??= isPlainFile(name) ? wrapFile(name) : wrap(name));
}

export async function flushOwnStreams(): Promise<void> {
  await Promise.all([streams.stdout?.flush(), streams.stderr?.flush()]);
}

/** Calls the listener when a stream can no longer be written: its reader left, or its disk is full. */
export function onBrokenStream(listener: (error: Error, stream: StreamName) => void): () => void {
  brokenListeners.add(listener);
  return () => brokenListeners.delete(listener);
}

/**
 * A child that is handed one of our pipes makes it blocking, for us too. A reader that stalled
 * would then hold up every timeout and signal. Node.js has no public way to change the mode of an
 * open descriptor, so this is the one place that uses a stream's private `_handle`.
 */
export function makeOwnStreamsNonBlocking(): void {
  for (const stream of [process.stdout, process.stderr]) {
    const { _handle: handle } = stream as { _handle?: { setBlocking?(blocking: boolean): void } };
    if (!stream.isTTY) handle?.setBlocking?.(false);
  }
}

/** If a program has replaced `write`, it wants to see what is printed, so we must use the stream. */
function isPlainFile(name: StreamName): boolean {
  const stream = process[name];
  return !Object.hasOwn(stream, 'write') && attempt(() => fstatSync(stream.fd).isFile()) === true;
}

/** Node.js's stream for a file drops the rest of a short write, as on a disk that fills up. */
function wrapFile(name: StreamName): OwnStream {
  const { fd } = process[name];
  let broken = false;
  return {
    isTTY: false,
    columns: undefined,
    rows: undefined,
    write(data) {
      try {
        if (!broken) writeFileSync(fd, data);
      } catch (error) {
        broken = true;
        // A listener may print, so it must not run inside this write.
        queueMicrotask(() => tellBroken(error as Error, name));
      }
      return undefined;
    },
    flush: () => Promise.resolve(),
  };
}

function tellBroken(error: Error, name: StreamName): void {
  for (const listener of brokenListeners) listener(error, name);
}

function wrap(name: StreamName): OwnStream {
  const stream = process[name];
  const write = stream.write.bind(stream);
  let broken = false;
  let unwritten = 0;
  let caughtUp: Deferred | undefined;

  const written = (error?: Error | null) => {
    if (error && !broken) {
      broken = true;
      stream.on('error', () => {});
      tellBroken(error, name);
    }
    if (--unwritten > 0 && !broken) return;
    caughtUp?.resolve();
    caughtUp = undefined;
  };
  const flush = () => {
    if (unwritten === 0 || broken) return Promise.resolve();
    return (caughtUp ??= deferred()).promise;
  };
  return {
    isTTY: stream.isTTY === true,
    get columns() {
      return stream.columns || undefined;
    },
    get rows() {
      return stream.rows || undefined;
    },
    write(data) {
      if (broken || data.length === 0) return undefined;
      unwritten++;
      // A device may have taken all of it by now, however large it was.
      return write(data, written) || stream.writableLength === 0 ? undefined : flush();
    },
    flush,
  };
}
