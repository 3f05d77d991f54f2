import { join, posix } from 'node:path';
import type { Env } from '../../model/command.js';
import type { ScriptCall } from '../../model/scripts.js';
import { platform } from '../../process/platform/index.js';
import type { Manager } from '../managers/manager.js';
import { type Manifest, scriptsOf } from '../manifest.js';

/** This is the package whose scripts are run. */
export interface ScriptPackage {
  root: string;
  manifest: Manifest;
  manager: Manager;
}

/** Every manager gives a script these variables. */
export function commonVariables({ root, manifest }: ScriptPackage, call: ScriptCall): Env {
  return {
    ...flatten('npm_package', { name: manifest.name, version: manifest.version }),
    npm_package_json: join(root, 'package.json'),
    npm_lifecycle_event: call.event,
    npm_lifecycle_script: call.line,
    npm_node_execpath: process.execPath,
    NODE: process.execPath,
    INIT_CWD: call.startedIn,
  };
}

export function userAgent({ name }: Manager, version = '?'): string {
  return `${name}/${version} npm/? node/${process.version} ${platform.userAgentSystem}`;
}

export function shellOf(program: string = platform.npmShell): string[] {
  const isCmd = /(?:^|\\)cmd(?:\.exe)?$/i.test(program);
  return isCmd ? [program, '/d', '/s', '/c'] : [program, '-c'];
}

export function existingHooks(manifest: Manifest, name: string): string[] {
  const scripts = scriptsOf(manifest);
  return [`pre${name}`, `post${name}`].filter((hook) => scripts.get(hook));
}

/** Turns nested values into variables as npm does. */
export function flatten(name: string, value: unknown, into: Record<string, string> = {}) {
  if (value === null || value === false) into[name] = '';
  else if (typeof value === 'object') {
    for (const [key, item] of Object.entries(value)) flatten(`${name}_${key}`, item, into);
  } else if (value !== undefined) into[name] = `${value as string | number | true}`;
  return into;
}

/** pnpm and Yarn 1 keep npm's older way: names are made safe, and values stay on one line. */
export function flattenSafely(name: string, value: unknown, into: Record<string, string> = {}) {
  if (typeof value === 'object' && value !== null) {
    for (const [key, item] of Object.entries(value)) {
      if (!key.startsWith('_')) flattenSafely(`${name}_${key}`, item, into);
    }
  } else if (value !== undefined) {
    const text = `${value as string | number | boolean | null}`;
    into[name.replace(/\W/g, '_')] = text.includes('\n') ? JSON.stringify(text) : text;
  }
  return into;
}

/** Normalises `bin` as npm does: keys are bare command names, and paths stay in the package. */
export function binsOf({ bin, name }: Manifest): Record<string, string> {
  let entries: [unknown, unknown][] = [];
  if (typeof bin === 'string') entries = [[name, bin]];
  else if (Array.isArray(bin)) entries = bin.map((path) => [path, path]);
  else if (typeof bin === 'object' && bin !== null) entries = Object.entries(bin);
  const inside = (path: unknown) =>
    typeof path === 'string' ? posix.join('/', path.replace(/[\\:]/g, '/')).slice(1) : '';
  return Object.fromEntries(
    entries
      .map(([command, path]) => [posix.basename(inside(command)), inside(path)] as const)
      .filter(([command, path]) => command && path),
  );
}

/** Picks the settings that choose the shell or Node.js's options, or whose variable a line names. */
export function settingsThatCount(settings: Iterable<[string, unknown]>, lines: readonly string[]) {
  const text = lines.join('\n');
  return [...settings].filter(
    ([key]) =>
      ['script-shell', 'node-options'].includes(key) ||
      text.includes(`npm_config_${key.replace(/\W/g, '_')}`),
  );
}
