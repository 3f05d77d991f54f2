import { openSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Opens a private file that has no name, and so is gone with its last descriptor. */
export function openScratchFile(): number {
  const file = join(tmpdir(), `taskrunner-${process.pid}-${Math.random().toString(36).slice(2)}`);
  const fd = openSync(file, 'wx+', 0o600);
  unlinkSync(file);
  return fd;
}
