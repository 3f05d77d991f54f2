import { sep } from 'node:path';

/** A path as patterns and messages write it on every system. */
export function withSlashes(path: string): string {
  return path.replaceAll(sep, '/');
}

/** Whether an absolute path is the folder or lies beneath it. */
export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}
