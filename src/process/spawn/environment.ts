import { delimiter, dirname, join } from 'node:path';
import type { Env } from '../../model/command.js';
import { platform } from '../platform/index.js';

export type Variables = Record<string, string>;

/** Linux refuses to start a command that has a variable over 128 KiB. */
const MAX_VARIABLE_BYTES = 100 * 1024;

/**
 * Lays variables over one another, so that a later layer wins. The result keeps the `null`s, which
 * unset a variable. Names follow this system's rules for case, unless they are for another host.
 */
export function overlayEnv(layers: readonly Env[], remote = false): Record<string, string | null> {
  const merged = Object.create(null) as Record<string, string | null>;
  for (const layer of layers) {
    for (const name of Object.keys(layer)) {
      const value = layer[name];
      const key = remote ? name : platform.variableKey(merged, name);
      if (value !== undefined) merged[key] = value === null ? null : String(value);
    }
  }
  return merged;
}

/** Returns the variables that are still set once the layers have been laid over one another. */
export function mergeEnv(...layers: Env[]): Variables {
  const merged = overlayEnv(layers);
  for (const name in merged) if (merged[name] === null) delete merged[name];
  return merged as Variables;
}

/** A value that is too large, or holds a NUL, would keep every later command from starting. */
export function fitsVariable(value: string): boolean {
  return Buffer.byteLength(value) <= MAX_VARIABLE_BYTES && !value.includes('\0');
}

/** Builds the environment of a command in `cwd`. Every node_modules/.bin from there up leads PATH. */
export function environmentIn(cwd: string, ...layers: Env[]): Variables {
  const env = mergeEnv(...layers);
  const key = platform.variableKey(env, 'PATH');
  const bins = binFolders(cwd);
  const others = env[key]?.split(delimiter).filter((folder) => !bins.includes(folder));
  if (others) env[key] = [...bins, ...others].join(delimiter);
  if (env.PWD !== undefined) env.PWD = cwd;
  return env;
}

export function binFolders(cwd: string): string[] {
  const bins: string[] = [];
  for (let folder = cwd, below = ''; folder !== below; below = folder, folder = dirname(folder)) {
    bins.push(join(folder, 'node_modules', '.bin'));
  }
  // PATH has no way to escape its separator.
  return bins.filter((bin) => !bin.includes(delimiter));
}
