import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { makeStateFolder, statePath } from '../../../files/state-folder.js';
import type { FileItem } from '../../snapshot/snapshot.js';
import type { TimeSlice } from '../../snapshot/time-slice.js';
import { contentOf, copyFile, isFree, moveFile, removeIfEmpty } from './move-files.js';

const SET_ASIDE_FOLDER = 'set-aside';

/** This is a version of an output: `content` is a file's hash or a link's target. */
export type FileVersion = Pick<FileItem, 'path' | 'content'>;

/**
 * Holds a task's old outputs while it runs. The folder needs no index, so whatever a killed runner
 * left in it can be brought back by the next run.
 */
export class SetAside {
  readonly #folder: string;

  constructor(
    private readonly root: string,
    taskFileName: string,
  ) {
    this.#folder = statePath(root, SET_ASIDE_FOLDER, taskFileName);
  }

  fileOf(path: string): string {
    return join(this.#folder, path);
  }

  /** Moves the items out of the project. A folder that holds anything else stays. */
  async take(items: readonly FileItem[], slice: TimeSlice): Promise<void> {
    if (items.length > 0) makeStateFolder(this.root, SET_ASIDE_FOLDER);
    for (const { path, kind } of items.toReversed()) {
      const file = join(this.root, path);
      if (kind === 'folder') removeIfEmpty(file);
      else if (kind === 'other') rmSync(file, { force: true });
      else moveFile(file, this.fileOf(path));
      if (slice.isOver()) await slice.pause();
    }
  }

  /** Copies files that stay in place, in case the task overwrites them. */
  copy(files: readonly FileVersion[]): void {
    if (files.length > 0) makeStateFolder(this.root, SET_ASIDE_FOLDER);
    for (const { path } of files) copyFile(join(this.root, path), this.fileOf(path));
  }

  /** Puts back the items whose place is free, and gives the others. */
  bringBack<Item extends FileVersion & Partial<FileItem>>(items: readonly Item[]): Item[] {
    return items.filter(({ path, kind, mode }) => {
      if (!isFree(this.root, path)) return true;
      if (kind === 'folder') mkdirSync(join(this.root, path), { recursive: true, mode });
      else if (kind !== 'other') moveFile(this.fileOf(path), join(this.root, path));
      return false;
    });
  }

  /** Lists the files that are set aside now. */
  async list(prefix = ''): Promise<FileVersion[]> {
    if (!existsSync(this.fileOf(prefix))) return [];
    const files: FileVersion[][] = [];
    for (const entry of readdirSync(this.fileOf(prefix), { withFileTypes: true })) {
      const path = prefix + entry.name;
      if (entry.isDirectory()) files.push(await this.list(`${path}/`));
      else files.push([{ path, content: (await contentOf(this.fileOf(path))) ?? '' }]);
    }
    return files.flat();
  }

  /** Removes the folders that are empty. It never removes a file. */
  tidy(folder = this.#folder): void {
    if (!existsSync(folder)) return;
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (entry.isDirectory()) this.tidy(join(folder, entry.name));
    }
    removeIfEmpty(folder);
  }
}
