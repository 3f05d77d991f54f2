import { basename, dirname, resolve } from 'node:path';
import { cosmiconfigSync, type CosmiconfigResult, defaultLoadersSync } from 'cosmiconfig';
import { ConfigError, UsageError } from '../model/errors.js';
import type { Project } from '../model/project.js';
import { assembleProject, type LoadedConfig } from './assemble-project.js';
import { LONG_CONFIG_TEXT, refuseIfPastLimit } from './check/limits.js';
import { findProjectRoot, isProjectRoot, isReadableFile, SEARCH_PLACES } from './find-config.js';
import { formatOf, FORMATS } from './formats/format.js';
import { readSource } from './formats/source-text.js';
import { readManifest } from './manifest.js';

export { findProjectRoot };

export interface LoadOptions {
  /** A config gets this object when it imports `taskrunner`. */
  library: object;
}

const NO_CONFIG: LoadedConfig = { value: {}, texts: new Map() };

let explorer: ReturnType<typeof cosmiconfigSync> | undefined;

/** Reads every file again on each call. The folder of a `configFile` is the project's root. */
export async function loadProject(
  options: LoadOptions & { cwd: string; configFile?: string },
): Promise<Project> {
  const { cwd, configFile } = options;
  if (configFile !== undefined) {
    const file = resolve(cwd, configFile);
    // Reading a file that is missing throws the error that says why.
    if (!isReadableFile(file)) readSource(file);
    return projectOf(dirname(file), (explorer ??= createExplorer()).load(file), options);
  }
  const root = findProjectRoot(cwd);
  if (root !== undefined) return loadProjectAt(root, options);
  throw new UsageError(
    `There is no config (taskrunner.config.ts, .js, .json or .yaml) and no package.json in ${cwd} or above it.`,
    'Run "taskrunner --init" to write a config.',
  );
}

/** Loads the project in exactly this folder. Without a config or scripts, it has no tasks. */
export async function loadProjectAt(root: string, options: LoadOptions): Promise<Project> {
  const found = isProjectRoot(root) ? (explorer ??= createExplorer()).search(root) : null;
  return projectOf(resolve(root), found, options);
}

/** package.json pins cosmiconfig, because later versions load node:crypto on every start. */
function createExplorer() {
  // cosmiconfig would apply `$import` to a loader's result, and pass over a config that throws
  // ENOENT. It does neither to a function, which is why the loader returns one.
  const loader = (file: string) => (options: LoadOptions) => loadConfig(file, options);
  const extensions = [...Object.keys(defaultLoadersSync), 'default'];
  // A new explorer reads settings of its own from the working directory, and even runs
  // `.config/config.js`. No option turns that off, so it is created in a folder that has none.
  const cwd = process.cwd();
  process.chdir(dirname(process.execPath));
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
    process.chdir(cwd);
  }
}

async function projectOf(root: string, found: CosmiconfigResult, options: LoadOptions) {
  const manifest = await readManifest(root);
  if (!found) return assembleProject(root, NO_CONFIG, manifest);
  const file = found.filepath;
  if (basename(file) === 'package.json') {
    const value = manifest?.taskrunner;
    if (value === undefined) return assembleProject(root, NO_CONFIG, manifest);
    const text = JSON.stringify(value);
    if (text.length > LONG_CONFIG_TEXT) refuseIfPastLimit(value, file);
    return assembleProject(root, { value, file, texts: new Map([[file, text]]) }, manifest);
  }
  if (found.isEmpty) throw emptyConfig(file);
  const load = found.config as (options: LoadOptions) => Promise<LoadedConfig>;
  return assembleProject(root, await load(options), manifest);
}

async function loadConfig(file: string, { library }: LoadOptions): Promise<LoadedConfig> {
  const format = formatOf(file);
  if (format === undefined) {
    const hint = `A config's name ends in one of ${[...FORMATS.keys()].join(', ')}.`;
    throw new UsageError(`Cannot tell the format of ${file}.`, hint);
  }
  // cosmiconfig has read the file as UTF-8, but it may be UTF-16.
  const text = readSource(file);
  if (!/\S/.test(text)) throw emptyConfig(file);
  if (format === 'typescript' || format === 'javascript') {
    return (await import('./modules/evaluate-config.js')).evaluateConfig(file, text, library);
  }
  const { parseDataConfig } = await import('./data-file.js');
  return { value: await parseDataConfig(text, file), file, texts: new Map([[file, text]]) };
}

function emptyConfig(file: string): ConfigError {
  const hint = 'Add "tasks" to it, or remove it and run "taskrunner --init".';
  return new ConfigError([{ file, message: 'The config is empty.', hint }]);
}

/** Checks a config given as an object, and adds the scripts and env files of `root`. */
export async function projectFromConfig(config: unknown, root: string): Promise<Project> {
  const manifest = await readManifest(resolve(root));
  return assembleProject(resolve(root), { value: config, texts: new Map() }, manifest);
}
