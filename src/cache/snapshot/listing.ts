import { constants, readdirSync } from 'node:fs';
import { codeOf } from '../../model/errors.js';
import type { FileStats } from './file-stats.js';
import type { Position } from '../globs/patterns.js';

export type Kind = 'file' | 'folder' | 'link' | 'other';

/** Where each of a path's numbers stands. */
export const STAT = { mode: 0, size: 1, inode: 2, mtime: 3, ctime: 4 };
export const STAT_COUNT = 5;

/** What a walk found, in a fixed order. The numbers lie flat, to be compared in one call. */
export class Listing {
  readonly paths: string[] = [];
  readonly linkTargets = new Map<string, string>();
  /** When each folder that is taken whole last gained or lost a name. */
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

/** Whether the path at one index of `stats` has the numbers of that at an index of `others`. */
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

export function kindOf(mode: number): Kind {
  const type = mode & S_IFMT;
  if (type === S_IFREG) return 'file';
  if (type === S_IFDIR) return 'folder';
  return type === S_IFLNK ? 'link' : 'other';
}

/** The names in a folder that may match. It is read only if a wildcard asks for that. */
export function namesToTry(folder: string, position: Position): string[] {
  if (!position.isOpen) return position.names.toSorted();
  const names = unlessMissing(() => readdirSync(folder)) ?? [];
  if (position.names.includes('..')) names.push('..');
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
