import { spawnSync } from 'node:child_process';
import { closeSync, constants, mkdtempSync, openSync, rmSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { platform } from './platform/index.js';

/** Linux's flag for a descriptor that names a file without opening it. */
const O_PATH = 0o10000000;
const BATCH = 16;

export interface RealPipe {
  reader: Socket;
  /** For the child. The caller closes it once the child has started. */
  writeFd: number;
}

/** FIFOs that nobody has open. They have no name on disk, and serve one command after another. */
const idle: number[] = [];
let available = platform.needsRealPipes;

/** A pipe that a child can reopen as /dev/stdout, or `undefined` if Node.js's own has to do. */
export function openRealPipe(): RealPipe | undefined {
  if (available && idle.length === 0) available = makeFifos();
  const fifo = idle.pop();
  if (fifo === undefined) return undefined;
  let readFd: number | undefined;
  try {
    const path = `/proc/self/fd/${fifo}`;
    readFd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const writeFd = openSync(path, constants.O_WRONLY);
    const reader = new Socket({ fd: readFd, readable: true, writable: false });
    // Without an end, somebody still holds the other side and would write into the next command.
    reader.once('close', () => (reader.readableEnded ? idle.push(fifo) : closeSync(fifo)));
    return { reader, writeFd };
  } catch {
    for (const fd of [fifo, readFd]) if (fd !== undefined) closeSync(fd);
    return undefined;
  }
}

function makeFifos(): boolean {
  return [tmpdir(), '/dev/shm'].some((parent) => {
    let folder: string | undefined;
    try {
      const cwd = (folder = mkdtempSync(join(parent, 'taskrunner-')));
      const names = Array.from({ length: BATCH }, (_, index) => String(index));
      const PATH = `/usr/bin:/bin:${process.env.PATH ?? ''}`;
      spawnSync('mkfifo', ['-m', '600', ...names], { cwd, env: { PATH }, stdio: 'ignore' });
      for (const name of names) idle.push(openSync(join(cwd, name), O_PATH));
      return true;
    } catch {
      return false;
    } finally {
      if (folder) rmSync(folder, { recursive: true, force: true });
    }
  });
}
