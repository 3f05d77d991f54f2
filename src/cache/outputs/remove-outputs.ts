import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { makeStateFolder } from '../../files/state-folder.js';
import { codeOf } from '../../model/errors.js';
import { unlessMissing } from '../snapshot/listing.js';
import type { TimeSlice } from '../snapshot/time-slice.js';
import type { FileItem } from '../snapshot/snapshot.js';

const DISPLACED_FOLDER = 'displaced';
const KEPT_FOR_MS = 7 * 24 * 3_600_000;

export interface Displaced {
  paths: string[];
  folder: string;
}

/**
 * Deletes the files that the task is known to have created. Any other file may be a user's only
 * copy, so it is moved aside. A folder that holds more than outputs stays.
 */
export async function removeOutputs(
  root: string,
  items: readonly FileItem[],
  made: ReadonlyMap<string, string>,
  slice: TimeSlice,
): Promise<Displaced | undefined> {
  let displaced: Displaced | undefined;
  for (const { path, kind, content } of items.toReversed()) {
    const file = join(root, path);
    if (kind === 'folder') {
      removeIfEmpty(file);
    } else if (kind === 'other' || made.get(path) === content) {
      unlessMissing(() => fs.unlinkSync(file));
    } else {
      displaced ??= { paths: [], folder: makeDisplacedFolder(root) };
      move(file, join(displaced.folder, path));
      displaced.paths.unshift(path);
    }
    if (slice.isOver()) await slice.pause();
  }
  return displaced;
}

/** Some tools leave their folders read-only. */
export function makeFoldersWritable(root: string, items: readonly FileItem[]): void {
  for (const { path, kind, mode } of items) {
    if (kind === 'folder' && (mode & 0o700) !== 0o700) fs.chmodSync(join(root, path), mode | 0o700);
  }
}

function removeIfEmpty(folder: string): void {
  try {
    fs.rmdirSync(folder);
  } catch (error) {
    if (!['ENOTEMPTY', 'EEXIST', 'EBUSY', 'ENOENT'].includes(codeOf(error) ?? '')) throw error;
  }
}

function makeDisplacedFolder(root: string): string {
  const parent = makeStateFolder(root, DISPLACED_FOLDER);
  const stamp = (time: number) => new Date(time).toISOString().slice(0, 19).replaceAll(':', '');
  const oldest = stamp(Date.now() - KEPT_FOR_MS);
  for (const name of fs.readdirSync(parent)) {
    if (name < oldest) fs.rmSync(join(parent, name), { recursive: true, force: true });
  }
  return fs.mkdtempSync(join(parent, `${stamp(Date.now())}-`));
}

function move(from: string, to: string): void {
  fs.mkdirSync(dirname(to), { recursive: true });
  try {
    fs.renameSync(from, to);
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw error;
    fs.cpSync(from, to, { verbatimSymlinks: true });
    fs.unlinkSync(from);
  }
}
