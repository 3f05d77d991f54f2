import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { makeStateFolder, statePath } from '../../../files/state-folder.js';
import { attempt } from '../../../model/attempt.js';
import { unlessMissing } from '../../snapshot/listing.js';
import { contentOf, isFree, moveFile } from './move-files.js';
import type { FileVersion } from './set-aside.js';

const DISPLACED_FOLDER = 'displaced';
const PREVIOUS_FOLDER = 'previous';

/** Keeps files that were taken out of a project's outputs. Only the user empties the folder. */
export class Displaced {
  #folders: string[] | undefined;
  #newFolder: string | undefined;

  constructor(private readonly root: string) {}

  /** Keeps a file for good, unless the same one is kept already. It gives the folder. */
  async keep(from: string, file: FileVersion): Promise<string> {
    const holder = await this.#holderOf(file, this.#datedFolders());
    if (holder) {
      rmSync(from);
      return holder;
    }
    const time = new Date().toISOString().slice(0, 19).replaceAll(':', '');
    this.#newFolder ??= mkdtempSync(join(makeStateFolder(this.root, DISPLACED_FOLDER), `${time}-`));
    moveFile(from, join(this.#newFolder, file.path));
    return this.#newFolder;
  }

  /** Keeps a file that a task made, in place of the version before it. */
  async keepAsPrevious(from: string, file: FileVersion): Promise<void> {
    const folder = makeStateFolder(this.root, PREVIOUS_FOLDER);
    const to = join(folder, file.path);
    // This fails if a folder has since become a file, or a file a folder.
    attempt(() => rmSync(to, { force: true }));
    if (isFree(folder, file.path)) moveFile(from, to);
    else await this.keep(from, file);
  }

  /** Finds a kept copy of a file. */
  async find(file: FileVersion): Promise<string | undefined> {
    const folders = [statePath(this.root, PREVIOUS_FOLDER), ...this.#datedFolders()];
    const holder = await this.#holderOf(file, folders);
    return holder && join(holder, file.path);
  }

  #datedFolders(): string[] {
    const parent = statePath(this.root, DISPLACED_FOLDER);
    this.#folders ??= (unlessMissing(() => readdirSync(parent)) ?? []).map((n) => join(parent, n));
    return this.#folders;
  }

  async #holderOf({ path, content }: FileVersion, folders: readonly string[]) {
    for (const folder of folders) {
      if ((await contentOf(join(folder, path))) === content) return folder;
    }
    return undefined;
  }
}
