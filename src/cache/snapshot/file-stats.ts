import { lstatSync, type Stats } from 'node:fs';
import { NotCacheable } from '../key/not-cacheable.js';

export type FileStats = Pick<Stats, 'mode' | 'size' | 'ino' | 'mtimeMs' | 'ctimeMs'>;

type Lstat = (file: string) => FileStats | undefined;

interface FsBinding {
  lstat(file: string, bigint: false, request: undefined, throws: false): Float64Array | undefined;
}

const QUIETLY = { throwIfNoEntry: false } as const;
const publicLstat: Lstat = (file) => lstatSync(file, QUIETLY);
const lstat = lstatOfNode20() ?? publicLstat;

/** Does not follow a link. Absent if there is no such file. */
export function statsOf(file: string): FileStats | undefined {
  const stats = lstat(file);
  // Node.js can list such a name but not open it, and to pass over the file would hide its edits.
  if (!stats && file.includes('\uFFFD')) throw new NotCacheable(`the name ${file} is not UTF-8`);
  return stats;
}

/**
 * Node.js 20 builds four dates for each file, which takes longer than the system call; later
 * versions don't. Its binding no longer changes, and is used only if it gives the same answer.
 */
function lstatOfNode20(): Lstat | undefined {
  if (!process.version.startsWith('v20.') || process.platform === 'win32') return undefined;
  const { binding } = process as unknown as { binding: (name: 'fs') => FsBinding };
  // Under --pending-deprecation it is wrapped, and would print a warning.
  if (binding.name !== 'binding') return undefined;
  try {
    const fs = binding('fs');
    const direct: Lstat = (file) => {
      const fields = fs.lstat(file, false, undefined, false);
      return (
        fields && {
          mode: fields[1]!,
          ino: fields[7]!,
          size: fields[8]!,
          mtimeMs: fields[12]! * 1000 + fields[13]! / 1e6,
          ctimeMs: fields[14]! * 1000 + fields[15]! / 1e6,
        }
      );
    };
    const [ours, theirs] = [direct(process.execPath), lstatSync(process.execPath)];
    const agrees =
      ours &&
      Object.entries(ours).every(([name, value]) => theirs[name as keyof FileStats] === value);
    return agrees ? direct : undefined;
  } catch {
    return undefined;
  }
}
