import { homedir } from 'node:os';
import { dirname } from 'node:path';
import { attempt } from '../model/attempt.js';
import { SEARCH_PLACES } from './find-config.js';

/** Sets cosmiconfig up to find a folder's config and to hand it to `loader`, whatever its format. */
export async function createExplorer(loader: (file: string) => unknown) {
  const { cosmiconfigSync, defaultLoadersSync } = await importCosmiconfig();
  const extensions = [...Object.keys(defaultLoadersSync), 'default'];
  // A new explorer reads settings of its own from the working directory, and even runs
  // `.config/config.js`. No option turns that off, so it is created in a folder that has none.
  const cwd = process.cwd();
  // A worker thread can't change its folder.
  attempt(() => process.chdir(dirname(process.execPath)));
  try {
    return cosmiconfigSync('taskrunner', {
      searchPlaces: SEARCH_PLACES,
      loaders: Object.fromEntries(extensions.map((extension) => [extension, loader])),
      // A package.json counts even without our key, since its scripts are tasks.
      packageProp: [],
      ignoreEmptySearchPlaces: false,
      cache: false,
    });
  } finally {
    attempt(() => process.chdir(cwd));
  }
}

/** package.json pins cosmiconfig, because later versions load node:crypto on every start. */
async function importCosmiconfig() {
  if (attempt(homedir) !== undefined) return import('cosmiconfig');
  // It throws while loading if the user has no home folder, though we never search there.
  process.env.HOME = '/';
  return import('cosmiconfig').finally(() => delete process.env.HOME);
}
