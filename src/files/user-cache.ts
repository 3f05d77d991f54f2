import { closeSync, fstatSync, mkdirSync, openSync, readSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { writeFileAtomically } from './atomic-write.js';

/**
 * Compiled code, kept per user. It only saves time, so every failure here is a miss.
 * It is read into `spare`, if that has room.
 */
export function readUserCache(name: string, spare?: Buffer): Buffer | undefined {
  const file = userCacheFile(name);
  if (file === undefined) return undefined;
  let fd: number | undefined;
  try {
    fd = openSync(file, 'r');
    const { uid, size } = fstatSync(fd);
    // What is read here gets run, so another user's file is not trusted.
    if (process.getuid && uid !== process.getuid()) return undefined;
    const bytes = spare && size <= spare.length ? spare : Buffer.allocUnsafeSlow(size);
    return readSync(fd, bytes, 0, size, 0) === size ? bytes.subarray(0, size) : undefined;
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

export function writeUserCache(name: string, data: string | Uint8Array): void {
  const file = userCacheFile(name);
  if (file === undefined) return;
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    writeFileAtomically(file, data, 0o600);
  } catch {
    // A read-only home folder costs time and nothing else.
  }
}

function userCacheFile(name: string): string | undefined {
  const { XDG_CACHE_HOME, LOCALAPPDATA, HOME } = process.env;
  const underHome = process.platform === 'darwin' ? 'Library/Caches' : '.cache';
  const base = [XDG_CACHE_HOME, LOCALAPPDATA, HOME && join(HOME, underHome)].find(
    (folder) => folder && isAbsolute(folder),
  );
  return base && join(base, 'taskrunner', name);
}
