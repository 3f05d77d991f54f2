import { lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';

/** The mode and the content or target of all that a folder holds, by path. */
export function contentsOf(folder: string, prefix = ''): Record<string, string> {
  const entries = readdirSync(folder).flatMap((name) => {
    const path = join(folder, name);
    const stats = lstatSync(path);
    const mode = (stats.mode & 0o777).toString(8);
    if (stats.isSymbolicLink()) return [[prefix + name, `-> ${readlinkSync(path)}`]];
    if (stats.isFile()) return [[prefix + name, `${mode} ${readFileSync(path, 'latin1')}`]];
    return [[`${prefix + name}/`, mode], ...Object.entries(contentsOf(path, `${prefix + name}/`))];
  });
  return Object.fromEntries(entries);
}
