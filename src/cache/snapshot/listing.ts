import { constants, lstatSync, readdirSync, type Stats } from 'node:fs';
import { codeOf } from '../../model/errors.js';
import { NotCacheable } from '../key/not-cacheable.js';
import type { MatchState } from '../globs/patterns.js';

export type FileStats = Pick<Stats, 'mode' | 'size' | 'ino' | 'mtimeMs' | 'ctimeMs'>;
export type FileKind = 'file' | 'folder' | 'link' | 'other';

/** These are the offsets of a path's stats in the flat array. */
export const STAT = { mode: 0, size: 1, inode: 2, mtime: 3, ctime: 4 };
export const STAT_COUNT = 5;

/** Holds the paths that a walk found. Their stats are in one flat array, to compare quickly. */
export class Listing {
  readonly paths: string[] = [];
  readonly linkTargets = new Map<string, string>();
  /** These are the modification times of the folders whose whole contents match. */
  readonly folderTimes = new Map<string, number>();
  #numbers = new Float64Array(256 * STAT_COUNT);

  add(path: string, stats: FileStats): void {
    const at = (this.paths.push(path) - 1) * STAT_COUNT;
    if (at === this.#numbers.length) {
      const larger = new Float64Array(at * 4);
      larger.set(this.#numbers);
      this.#numbers = larger;
    }
    const numbers = this.#numbers;
    numbers[at + STAT.mode] = stats.mode;
    numbers[at + STAT.size] = stats.size;
    numbers[at + STAT.inode] = stats.ino;
    numbers[at + STAT.mtime] = stats.mtimeMs;
    numbers[at + STAT.ctime] = stats.ctimeMs;
  }

  get stats(): Float64Array {
    return this.#numbers.subarray(0, this.paths.length * STAT_COUNT);
  }

  stat(index: number, field: number): number {
    return this.#numbers[index * STAT_COUNT + field] ?? 0;
  }
}

/** Compares the stats at an index of one flat array with those at an index of another. */
export function sameStats(
  stats: Float64Array,
  index: number,
  others: Float64Array,
  otherIndex: number,
): boolean {
  for (let field = 0; field < STAT_COUNT; field++) {
    if (stats[index * STAT_COUNT + field] !== others[otherIndex * STAT_COUNT + field]) return false;
  }
  return true;
}

const { S_IFMT, S_IFREG, S_IFDIR, S_IFLNK } = constants;

/** Gives the stats of a file or of a link itself, or undefined if there is no such file. */
export function statsOf(file: string): FileStats | undefined {
  const stats = lstatSync(file, { throwIfNoEntry: false });
  // Node.js can list such a name but not open it, and skipping the file would hide its edits.
  if (!stats && file.includes('\uFFFD')) throw new NotCacheable(`the name ${file} is not UTF-8`);
  return stats;
}

export function kindOf(mode: number): FileKind {
  const type = mode & S_IFMT;
  if (type === S_IFREG) return 'file';
  if (type === S_IFDIR) return 'folder';
  return type === S_IFLNK ? 'link' : 'other';
}

/** Lists the names in a folder that may match. It reads the folder only for a wildcard. */
export function namesToTry(folder: string, state: MatchState): string[] {
  if (!state.hasWildcard) return state.names.toSorted();
  const names = unlessMissing(() => readdirSync(folder)) ?? [];
  if (state.names.includes('..')) names.push('..');
  return names.sort();
}

export function unlessMissing<Value>(action: () => Value): Value | undefined {
  try {
    return action();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

export function isMissing(error: unknown): boolean {
  return ['ENOENT', 'ENOTDIR', 'ELOOP'].includes(codeOf(error) ?? '');
}
