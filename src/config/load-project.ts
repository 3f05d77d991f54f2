import { basename, dirname, resolve } from 'node:path';
import { ConfigError, UsageError } from '../model/errors.js';
import type { Project } from '../model/project.js';
import { assembleProject, type LoadedConfig } from './assemble-project.js';
import { findConfig } from './find-config.js';
import { formatOf, FORMATS } from './formats/format.js';
import { readSource } from './formats/source-text.js';
import { type Manifest, readManifest } from './manifest.js';

export interface LoadOptions {
  /** What a config gets when it imports `taskrunner`. */
  library: object;
}

const NO_CONFIG: LoadedConfig = { value: {}, texts: new Map() };

/** The nearest folder, from `cwd` upward, that has a config or a package.json. */
export function findProjectRoot(cwd: string): string | undefined {
  const file = findConfig(cwd);
  return file && dirname(file);
}

/** Reads every file afresh. The folder of a `configFile` is the project's root. */
export async function loadProject(
  options: LoadOptions & { cwd: string; configFile?: string },
): Promise<Project> {
  const { cwd, configFile } = options;
  const file = configFile === undefined ? findConfig(cwd) : resolve(cwd, configFile);
  if (file === undefined) {
    throw new UsageError(
      `There is no config (taskrunner.config.ts, .js, .json or .yaml) and no package.json in ${cwd} or above it.`,
      'Run "taskrunner --init" to write a config.',
    );
  }
  return load(file, options);
}

/** The project in exactly this folder. With neither a config nor scripts it has no tasks. */
export async function loadProjectAt(root: string, options: LoadOptions): Promise<Project> {
  const file = findConfig(root, root);
  return file ? load(file, options) : assembleProject(resolve(root), NO_CONFIG, undefined);
}

async function load(file: string, { library }: LoadOptions): Promise<Project> {
  const root = dirname(file);
  const manifest = await readManifest(root);
  const isManifest = basename(file) === 'package.json' && manifest !== undefined;
  const config = isManifest ? configInManifest(manifest, file) : await loadConfig(file, library);
  return assembleProject(root, config, manifest);
}

function configInManifest(manifest: Manifest, file: string): LoadedConfig {
  const value = manifest.taskrunner;
  if (value === undefined) return NO_CONFIG;
  return { value, file, texts: new Map([[file, JSON.stringify(value)]]) };
}

async function loadConfig(file: string, library: object): Promise<LoadedConfig> {
  const format = formatOf(file);
  const text = readSource(file);
  if (format === undefined) {
    const hint = `A config's name ends in one of ${[...FORMATS.keys()].join(', ')}.`;
    throw new UsageError(`Cannot tell the format of ${file}.`, hint);
  }
  if (!/\S/.test(text)) {
    const hint = 'Add "tasks" to it, or remove it and run "taskrunner --init".';
    throw new ConfigError([{ file, message: 'The config is empty.', hint }]);
  }
  if (format === 'typescript' || format === 'javascript') {
    return (await import('./modules/evaluate-config.js')).evaluateConfig(file, text, library);
  }
  const { parseData } = await import('./data-file.js');
  const value = await parseData(text, file, isVariable);
  return { value, file, texts: new Map([[file, text]]) };
}

/** Under an `env`, unless that is the name of a task or a parameter. */
function isVariable(keys: readonly string[]): boolean {
  return keys.at(-2) === 'env' && !['tasks', 'params'].includes(keys.at(-3) ?? '');
}
