import { existsSync, mkdirSync, readdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeStateFolder, statePath } from '../../files/state-folder.js';
import { attempt } from '../../model/attempt.js';
import type { Project } from '../../model/project.js';
import { kindOf, statsOf, unlessMissing } from '../snapshot/listing.js';

const DEFAULT_MAX_BYTES = 5 * 1024 ** 3;
const DEFAULT_FOLDER = 'cache';
/** Entries get a folder of their own inside the user's `dir`, which may hold other things. */
const OWN_FOLDER = 'taskrunner-entries';
const ENTRY_NAME = /^[\da-f]{64}\.entry(\.[\w-]+\.tmp)?$/;
const ABANDONED_AFTER_MS = 24 * 3_600_000;

/** A package uses the store of the project that the run started in, unless it has a `dir`. */
export function storeFolder(start: Project, project: Project): string {
  const dir = project.cache.dir ?? start.cache.dir;
  return dir === undefined ? statePath(start.root, DEFAULT_FOLDER) : join(dir, OWN_FOLDER);
}

export function entryFile(folder: string, key: string): string {
  return join(folder, `${key}.entry`);
}

/** A store is a folder with one file for each entry. Its readers and writers need no lock. */
export class Store {
  readonly folder: string;
  readonly maxBytes: number;

  constructor(
    private readonly start: Project,
    project: Project,
  ) {
    this.folder = storeFolder(start, project);
    const owner = project.cache.dir === undefined ? start : project;
    this.maxBytes = owner.cache.maxSizeBytes ?? project.cache.maxSizeBytes ?? DEFAULT_MAX_BYTES;
  }

  /** Creates the folder, and gives the path of an entry in it. */
  prepare(key: string): string {
    if (this.folder === statePath(this.start.root, DEFAULT_FOLDER)) {
      makeStateFolder(this.start.root, DEFAULT_FOLDER);
    } else if (!existsSync(this.folder)) {
      mkdirSync(this.folder, { recursive: true });
      writeFileSync(join(this.folder, '.gitignore'), '*\n');
    }
    return entryFile(this.folder, key);
  }

  /** Removes the entries that were used longest ago, and what killed runs left half written. */
  prune(): void {
    let total = 0;
    const newestFirst = this.files().sort((a, b) => b.usedAt - a.usedAt);
    for (const { file, size, usedAt, isDraft } of newestFirst) {
      if (!isDraft) total += size;
      const isSpare = isDraft ? Date.now() - usedAt > ABANDONED_AFTER_MS : total > this.maxBytes;
      if (isSpare) rmSync(file, { force: true });
    }
  }

  files() {
    const names = unlessMissing(() => readdirSync(this.folder)) ?? [];
    return names.flatMap((name) => {
      const file = join(this.folder, name);
      const stats = ENTRY_NAME.test(name) ? statsOf(file) : undefined;
      if (!stats || kindOf(stats.mode) !== 'file') return [];
      return { file, size: stats.size, usedAt: stats.mtimeMs, isDraft: name.endsWith('.tmp') };
    });
  }
}

/** This may fail, because a read-only store must still give hits. */
export function markUsed(file: string): void {
  attempt(() => utimesSync(file, new Date(), new Date()));
}
