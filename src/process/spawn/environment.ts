import { delimiter, dirname, join } from 'node:path';
import type { Env } from '../../model/command.js';
import { platform } from '../platform/index.js';

export type Variables = Record<string, string>;

/** Lays variables over one another. A later layer wins, and `null` unsets. */
export function mergeEnv(...layers: Env[]): Variables {
  const merged = Object.create(null) as Variables;
  for (const layer of layers) {
    for (const name of Object.keys(layer)) {
      const value = layer[name];
      const key = platform.variableKey(merged, name);
      if (value === null) delete merged[key];
      else if (value !== undefined) merged[key] = String(value);
    }
  }
  return merged;
}

/** What a command in `cwd` sees: every node_modules/.bin from there upward leads PATH. */
export function environmentIn(cwd: string, ...layers: Env[]): Variables {
  const env = mergeEnv(...layers);
  const key = platform.variableKey(env, 'PATH');
  const path = env[key];
  if (path !== undefined) env[key] = pathIn(cwd, path);
  if (env.PWD !== undefined) env.PWD = cwd;
  return env;
}

/** One command after another asks for the same. */
let last = { cwd: '', given: '', path: '' };

function pathIn(cwd: string, given: string): string {
  if (last.cwd !== cwd || last.given !== given) {
    const bins = binFolders(cwd);
    const others = given.split(delimiter).filter((one) => !bins.includes(one));
    last = { cwd, given, path: [...bins, ...others].join(delimiter) };
  }
  return last.path;
}

export function binFolders(cwd: string): string[] {
  const bins: string[] = [];
  for (let folder = cwd, below = ''; folder !== below; below = folder, folder = dirname(folder)) {
    bins.push(join(folder, 'node_modules', '.bin'));
  }
  // PATH has no way to escape its separator.
  return bins.filter((bin) => !bin.includes(delimiter));
}
