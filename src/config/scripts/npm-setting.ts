import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { foldersUpFrom } from '../../files/paths.js';
import { readTextFile } from '../../files/text-file.js';
import { attempt } from '../../model/attempt.js';

/** Reads a setting that changes how npm runs scripts, from the places where npm looks for it. */
export function npmSetting(
  key: 'script-shell' | 'ignore-scripts',
  root: string,
): string | undefined {
  const { HOME, USERPROFILE } = process.env;
  const home = HOME ?? USERPROFILE;
  return (
    fromEnvironment(key) ??
    fromFile(key, projectFile(root)) ??
    fromFile(key, fromEnvironment('userconfig') ?? (home && join(home, '.npmrc')))
  );
}

function fromEnvironment(key: string): string | undefined {
  const variable = `npm_config_${key.replaceAll('-', '_')}`;
  return process.env[variable] || process.env[variable.toUpperCase()] || undefined;
}

/** The packages of a workspace share the file in its root. */
function projectFile(root: string): string | undefined {
  const fileIn = (folder: string) => join(folder, '.npmrc');
  const holder = foldersUpFrom(root).find(
    (folder) => existsSync(fileIn(folder)) && (folder === root || declaresWorkspaces(folder)),
  );
  return holder && fileIn(holder);
}

function declaresWorkspaces(folder: string): boolean {
  return /"workspaces"\s*:/.test(textOf(join(folder, 'package.json')));
}

function fromFile(key: string, file: string | undefined): string | undefined {
  const line = new RegExp(`^[ \\t]*${key}[ \\t]*(?:=[ \\t]*(?:"(.*)"|'(.*)'|([^;#\\n]*))|$)`, 'gm');
  const match = file ? [...textOf(file).matchAll(line)].at(-1) : undefined;
  if (!match) return undefined;
  const value = match[1] ?? match[2] ?? match[3]?.trim() ?? 'true';
  return value
    .replaceAll('\\\\', '\\')
    .replace(/\$\{(\w+)\}/g, (whole, name: string) => process.env[name] ?? whole);
}

/** Like npm, this ignores a file that it can't read. */
function textOf(file: string): string {
  return (existsSync(file) && attempt(() => readTextFile(file))) || '';
}
