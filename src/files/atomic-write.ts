import { renameSync, rmSync, writeFileSync } from 'node:fs';

/** Returns a name beside `file` that no other writer uses. */
export function temporaryName(file: string): string {
  return `${file}.${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
}

/** A reader sees either the old content or the new content, never a part. */
export function writeFileAtomically(file: string, data: string | Uint8Array, mode?: number): void {
  const temporary = temporaryName(file);
  try {
    writeFileSync(temporary, data, { mode, flag: 'wx' });
    renameSync(temporary, file);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}
