import { basename, dirname, join, resolve } from 'node:path';
import type { CosmiconfigResult } from 'cosmiconfig';
import { ConfigError, UsageError } from '../model/errors.js';
import type { Project, ProjectFolder } from '../model/project.js';
import { assembleProject, type LoadedConfig } from './assemble-project.js';
import type { Parent } from './check/check-config.js';
import { LONG_CONFIG_TEXT, refuseIfPastLimit } from './check/limits.js';
import { createExplorer } from './explorer.js';
import { CONFIG_NAMES, findProjectRoot, isReadableFile } from './find-config.js';
import { formatOf, FORMATS } from './formats/format.js';
import { readSource } from './formats/source-text.js';
import { type Manifest, readManifest } from './manifest.js';

export { findProjectRoot };

export interface LoadOptions {
  /** A config gets this object when it imports `taskrunner`. */
  library: object;
  /** Finds the workspace's root, if that has `packageTasks` for the project. */
  parentOf?: (folder: ProjectFolder) => Promise<Parent | undefined>;
}

const NO_CONFIG: LoadedConfig = { value: {}, texts: new Map() };

let created: ReturnType<typeof createExplorer> | undefined;

// cosmiconfig would apply `$import` to a loader's result, and pass over a config that throws ENOENT.
// It does neither to a function, which is why the loader returns one.
const explorer = () =>
  (created ??= createExplorer((file) => (options: LoadOptions) => loadConfig(file, options)));

/**
 * Reads every file again on each call. The folder of a `configFile` is the project's root. A caller
 * that has already called `findProjectRoot` passes the result as `root`.
 */
export async function loadProject(
  options: LoadOptions & { cwd: string; configFile?: string; root?: string },
): Promise<Project> {
  const { cwd, configFile } = options;
  if (configFile !== undefined) {
    const file = resolve(cwd, configFile);
    // Reading a file that is missing throws the error that says why.
    if (!isReadableFile(file)) readSource(file);
    const root = dirname(file);
    return projectOf(root, await readManifest(root), (await explorer()).load(file), options);
  }
  const root = options.root ?? findProjectRoot(cwd);
  if (root !== undefined) return loadProjectAt(root, options);
  throw new UsageError(
    `There is no config (taskrunner.config.ts, .js, .json or .yaml) and no package.json in ${cwd} or above it.`,
    'Run "taskrunner --init" to write a config.',
  );
}

/** Loads the project in exactly this folder. Without a config or scripts, it has no tasks. */
export async function loadProjectAt(root: string, options: LoadOptions): Promise<Project> {
  // A project that has only scripts doesn't wait for cosmiconfig to load.
  const hasConfigFile = CONFIG_NAMES.some((name) => isReadableFile(join(root, name)));
  const manifest = await readManifest(root);
  const hasConfig = hasConfigFile || manifest?.taskrunner !== undefined;
  const found = hasConfig ? (await explorer()).search(root) : null;
  return projectOf(resolve(root), manifest, found, options);
}

async function projectOf(
  root: string,
  manifest: Manifest | undefined,
  found: CosmiconfigResult,
  options: LoadOptions,
) {
  const parent = await options.parentOf?.({ root, manifest });
  return assembleProject(root, await configOf(found, manifest, options), manifest, parent);
}

async function configOf(
  found: CosmiconfigResult,
  manifest: Manifest | undefined,
  options: LoadOptions,
): Promise<LoadedConfig> {
  if (!found) return NO_CONFIG;
  const file = found.filepath;
  if (basename(file) === 'package.json') {
    const value = manifest?.taskrunner;
    if (value === undefined) return NO_CONFIG;
    const text = JSON.stringify(value);
    if (text.length > LONG_CONFIG_TEXT) refuseIfPastLimit(value, file);
    return { value, file, texts: new Map([[file, text]]) };
  }
  if (found.isEmpty) throw emptyConfig(file);
  return (found.config as (options: LoadOptions) => Promise<LoadedConfig>)(options);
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
export async function projectFromConfig(
  config: unknown,
  folder: string,
  { parentOf }: Pick<LoadOptions, 'parentOf'> = {},
): Promise<Project> {
  const root = resolve(folder);
  const manifest = await readManifest(root);
  const parent = await parentOf?.({ root, manifest });
  return assembleProject(root, { value: config, texts: new Map() }, manifest, parent);
}
