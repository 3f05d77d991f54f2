import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf } from '../../../model/errors.js';
import { chunksOfFile, hashChunks } from '../../snapshot/hash.js';
import { kindOf, statsOf, unlessMissing } from '../../snapshot/listing.js';
import type { FileItem } from '../../snapshot/snapshot.js';
import { TimeSlice } from '../../snapshot/time-slice.js';

/** Moves a file or link, also to another file system. It keeps its time, which make relies on. */
export function moveFile(from: string, to: string): void {
  if (!fs.existsSync(dirname(to))) fs.mkdirSync(dirname(to), { recursive: true });
  try {
    fs.renameSync(from, to);
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw error;
    copyFile(from, to);
    fs.unlinkSync(from);
  }
}

export function copyFile(from: string, to: string): void {
  fs.mkdirSync(dirname(to), { recursive: true });
  fs.rmSync(to, { force: true });
  if (fs.lstatSync(from).isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(from), to);
  else fs.cpSync(from, to, { preserveTimestamps: true });
}

/** Gives the hash of a file or the target of a link, and undefined for anything else. */
export async function contentOf(file: string): Promise<string | undefined> {
  const kind = kindOf(unlessMissing(() => statsOf(file))?.mode ?? 0);
  if (kind === 'link') return fs.readlinkSync(file);
  return kind === 'file' ? hashChunks(chunksOfFile(file), new TimeSlice()) : undefined;
}

/** Says whether a file can be put at this path without replacing anything or following a link. */
export function isFree(root: string, path: string): boolean {
  const names = path.split('/');
  for (let depth = 1; depth <= names.length; depth++) {
    const stats = statsOf(join(root, ...names.slice(0, depth)));
    if (!stats) return true;
    if (kindOf(stats.mode) !== 'folder') return false;
  }
  return false;
}

/** Some tools leave their folders read-only. */
export function makeFoldersWritable(root: string, items: readonly FileItem[]): void {
  for (const { path, kind, mode } of items) {
    if (kind === 'folder' && (mode & 0o700) !== 0o700) fs.chmodSync(join(root, path), mode | 0o700);
  }
}

export function removeIfEmpty(folder: string): void {
  try {
    fs.rmdirSync(folder);
  } catch (error) {
    if (!['ENOTEMPTY', 'EEXIST', 'EBUSY', 'ENOENT'].includes(codeOf(error) ?? '')) throw error;
  }
}
