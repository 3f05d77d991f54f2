import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { attempt } from '../../model/attempt.js';
import { platform } from '../../process/platform/index.js';

/** The streams are one file after `2>&1`, for example. */
export function streamsAreOneFile(): boolean {
  const [out, err] = [1, 2].map((fd) => attempt(() => fstatSync(fd, { bigint: true })));
  // Windows gives every pipe the number 0.
  return Boolean(out?.ino) && out?.ino === err?.ino && out?.dev === err?.dev;
}

/** This can be checked only for a file on Linux, which can reopen it. Otherwise it returns false. */
export function stderrEndsInNewline(): boolean {
  let file: number | undefined;
  try {
    const stats = fstatSync(2);
    if (!stats.isFile()) return false;
    if (stats.size === 0) return true;
    if (!platform.descriptorPath) return false;
    file = openSync(platform.descriptorPath(2), 'r');
    const last = Buffer.alloc(1);
    readSync(file, last, 0, 1, stats.size - 1);
    return last.toString() === '\n';
  } catch {
    return false;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
