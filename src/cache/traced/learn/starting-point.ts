import { lstatSync, type Stats } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { foldersAbove } from '../../key/path-text.js';
import { fileSystemTime } from '../../snapshot/stat-index.js';
import type { Use } from '../facts.js';
import type { FileStates } from '../file-states.js';
import type { Memory } from '../memory.js';

/** This is how the paths that the task is known to use were just before a run. */
export class StartingPoint {
  /** The task made these, and they were unchanged. */
  readonly own = new Map<string, string>();
  readonly #states = new Map<string, string>();
  /** Whatever has this time or a later one was written during the run. */
  time = 0;
  #knowsBirths = false;

  static async take(files: FileStates, memory: Memory | undefined): Promise<StartingPoint> {
    const start = new StartingPoint(memory);
    const { root, repository } = files.place;
    for (const [path, made] of memory?.made ?? []) {
      const state = await files.stateOf(path);
      start.#states.set(`content ${path}`, state);
      if (state === made) start.own.set(path, state);
    }
    const hidden = hiddenBy([...(memory?.outputs ?? []), ...(memory?.scratch ?? [])]);
    for (const [path, use] of memory?.inputs ?? [])
      start.#states.set(`${use} ${path}`, await files.stateOf(path, use, hidden));
    const top = lstatSync(repository.top);
    // Where the file system keeps no times of birth, Node.js gives zero or the time of change.
    start.#knowsBirths = top.birthtimeMs > 0 && top.birthtimeMs !== top.ctimeMs;
    start.time = await nextTick(root);
    return start;
  }

  private constructor(readonly memory: Memory | undefined) {}

  stateOf(path: string, use: Use = 'content'): string | undefined {
    return this.#states.get(`${use} ${path}`);
  }

  isBornSince(stats: Stats): boolean {
    return this.#knowsBirths && stats.birthtimeMs >= this.time;
  }

  /** A new hard link to a file, as an install elsewhere makes, also sets its time of change. */
  isChangedSince({ ctimeMs, mtimeMs, nlink }: Stats): boolean {
    return ctimeMs >= this.time && (mtimeMs >= this.time || nlink === 1);
  }
}

/** A hit brings these paths and their folders itself, so listings leave them out. */
export function hiddenBy(paths: readonly string[]): Set<string> {
  return new Set(paths.flatMap((path) => [...foldersAbove(path), path]));
}

/** Waits for the file system's clock, so that what a need has just written counts as older. */
async function nextTick(root: string): Promise<number> {
  const now = () => fileSystemTime(root) ?? Date.now();
  for (const first = now(); ; await sleep(2)) {
    const time = now();
    if (time !== first) return time;
  }
}
