import { existsSync, statSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { attempt } from '../model/attempt.js';

/** A path as patterns, keys and messages hold it: from `root`, and with `/` on every system. */
export function portablePath(root: string, path: string): string {
  return relative(root, path).replaceAll(sep, '/');
}

/** Whether an absolute path is the folder or lies beneath it. */
export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/** The folder itself, then each one above it. */
export function foldersUpFrom(folder: string): string[] {
  const folders = [folder];
  for (let at = folder; dirname(at) !== at;) folders.push((at = dirname(at)));
  return folders;
}

/** The nearest folder that holds `name`, from this one upward. */
export function nearestHolding(name: string, folder: string): string | undefined {
  return foldersUpFrom(folder).find((each) => existsSync(join(each, name)));
}

export function isFile(path: string): boolean {
  return attempt(() => statSync(path, { throwIfNoEntry: false })?.isFile()) === true;
}

export function isFolder(path: string): boolean {
  return attempt(() => statSync(path, { throwIfNoEntry: false })?.isDirectory()) === true;
}
