import { accessSync, constants, statSync } from 'node:fs';
import { parse, resolve } from 'node:path';
import type { CosmiconfigResult, OptionsSync } from 'cosmiconfig';
import { ExplorerSync } from 'cosmiconfig/dist/ExplorerSync.js';
import { MAX_TEXT_FILE_BYTES } from '../files/text-file.js';
import { codeOf, UsageError } from '../model/errors.js';
import { FORMATS } from './formats/format.js';
import { unreadable } from './formats/source-text.js';

// cosmiconfig ships this class without its types.
declare module 'cosmiconfig/dist/ExplorerSync.js' {
  export class ExplorerSync {
    constructor(options: Partial<OptionsSync> & { moduleName: string });
    search(from: string): CosmiconfigResult;
    getSearchPlacesForDir(
      folder: { path: string; isGlobalConfig: boolean },
      globalPlaces: string[],
    ): string[];
  }
}

export const CONFIG_NAMES = [...FORMATS.keys()].map((ending) => `taskrunner.config${ending}`);

/**
 * cosmiconfig's explorer, without the wrapper that first looks for a config of cosmiconfig's own
 * in seven places. It is offered only files that exist, which spares it an exception for each miss.
 */
class Explorer extends ExplorerSync {
  override getSearchPlacesForDir(...args: Parameters<ExplorerSync['getSearchPlacesForDir']>) {
    const found = !args[0].isGlobalConfig && super.getSearchPlacesForDir(...args).find(isUsable);
    return found ? [found] : [];
  }
}

/** The config in a folder or else its package.json, from `folder` up to `last`. */
export function findConfig(folder: string, last = parse(resolve(folder)).root): string | undefined {
  const explorer = new Explorer({
    moduleName: 'taskrunner',
    searchPlaces: [...CONFIG_NAMES, 'package.json'],
    searchStrategy: 'global',
    stopDir: last,
    ignoreEmptySearchPlaces: false,
    // Loading comes later, and may have to wait. Any package.json ends the search.
    loaders: { default: () => ({ taskrunner: true }) },
    transform: (result) => result,
    cache: false,
  });
  return explorer.search(folder)?.filepath;
}

/** The explorer would pass over a file that it can't read, and read a huge one whole. */
function isUsable(file: string): boolean {
  let size: number;
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats?.isFile()) return false;
    size = stats.size;
    accessSync(file, constants.R_OK);
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR') return false;
    throw unreadable(file, error);
  }
  if (size > MAX_TEXT_FILE_BYTES)
    throw new UsageError(`${file} is larger than the limit of 16 MiB.`);
  return true;
}
