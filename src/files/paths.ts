import { existsSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, relative, sep } from 'node:path';
import { attempt } from '../model/attempt.js';

/** Returns the path relative to `root`, with `/` on every system, for patterns, keys and messages. */
export function portablePath(root: string, path: string): string {
  return relative(root, path).replaceAll(sep, '/');
}

/** Both paths must be absolute. A folder counts as within itself. */
export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/** Lists the folder itself, then each one above it. */
export function foldersUpFrom(folder: string): string[] {
  const folders = [folder];
  for (let at = folder; dirname(at) !== at;) folders.push((at = dirname(at)));
  return folders;
}

/** Finds the nearest folder that contains `name`, from this one upward. */
export function nearestHolding(name: string, folder: string): string | undefined {
  return foldersUpFrom(folder).find((each) => existsSync(join(each, name)));
}

/** A container's user may have neither $HOME nor an entry in /etc/passwd. */
export function homeFolder(): string | undefined {
  return attempt(homedir) || undefined;
}

export function isFile(path: string): boolean {
  return attempt(() => statSync(path, { throwIfNoEntry: false })?.isFile()) === true;
}

export function isFolder(path: string): boolean {
  return attempt(() => statSync(path, { throwIfNoEntry: false })?.isDirectory()) === true;
}
