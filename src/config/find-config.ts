import { accessSync, constants, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { foldersUpFrom } from '../files/paths.js';
import { MAX_TEXT_FILE_BYTES } from '../files/text-file.js';
import { codeOf, UsageError } from '../model/errors.js';
import { FORMATS } from './formats/format.js';
import { unreadable } from './formats/source-text.js';
import { pnpmManifestFile } from './manifest.js';

export const CONFIG_NAMES = [...FORMATS.keys()].map((extension) => `taskrunner.config${extension}`);
export const SEARCH_PLACES = [...CONFIG_NAMES, 'package.json'];

/**
 * Returns the nearest folder, from `cwd` upward, that has a config or a package.json. cosmiconfig's
 * own upward search would skip an unreadable config, and so run the tasks of another project.
 */
export function findProjectRoot(cwd: string): string | undefined {
  return foldersUpFrom(resolve(cwd)).find(isProjectRoot);
}

export function isProjectRoot(folder: string): boolean {
  const isFound = SEARCH_PLACES.some((name) => isReadableFile(join(folder, name)));
  return isFound || pnpmManifestFile(folder) !== undefined;
}

/** Throws for a file that exists but is unreadable or too large, before cosmiconfig reads it. */
export function isReadableFile(file: string): boolean {
  let size: number;
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats || stats.isDirectory()) return false;
    if (!stats.isFile()) throw new Error('it is not a regular file');
    size = stats.size;
    accessSync(file, constants.R_OK);
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR') return false;
    throw unreadable(file, error);
  }
  if (size <= MAX_TEXT_FILE_BYTES) return true;
  throw new UsageError(`${file} is larger than the limit of 16 MiB.`);
}
