import { realpathSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isFile } from '../../files/paths.js';
import { formatOf, FORMATS } from '../formats/format.js';

/** `own` is a file of the project, which we load. Node.js loads the rest. */
export type Target =
  | { kind: 'library' }
  | { kind: 'builtin' | 'package'; specifier: string }
  | { kind: 'own'; file: string }
  | { kind: 'missing' };

export type LoadedBy = 'import' | 'require';

const ENDINGS = [...FORMATS].filter(([, format]) => format !== 'yaml').map(([ending]) => ending);
const IN_PACKAGE = /(?:^|[\\/])node_modules[\\/]/;

/** Resolves all but the names of packages, which most configs never use. */
export function resolveDirectly(specifier: string, importer: string): Target | undefined {
  if (specifier === 'taskrunner') return { kind: 'library' };
  if (/^\.\.?(?:[\\/]|$)|^file:/.test(specifier) || isAbsolute(specifier)) {
    const path = specifier.startsWith('file:') ? fileURLToPath(specifier) : specifier;
    const file = findFile(resolve(dirname(importer), path), importer);
    if (file === undefined) return { kind: 'missing' };
    const isOwn = isLoadable(file) && !IN_PACKAGE.test(relative(dirname(importer), file));
    return isOwn ? { kind: 'own', file } : { kind: 'package', specifier: file };
  }
  return process.getBuiltinModule(specifier) ? { kind: 'builtin', specifier } : undefined;
}

/** The real path of the file that TypeScript or a bundler would take this path for. */
export function findFile(path: string, importer: string): string | undefined {
  const source = path.replace(/\.([cm]?)js$/, '.$1ts');
  const found = [
    // For TypeScript, a leftover of tsc must not hide an edit to its source.
    ...(formatOf(importer) === 'typescript' ? [source, path] : [path, source]),
    ...ENDINGS.map((ending) => path + ending),
    ...ENDINGS.map((ending) => join(path, `index${ending}`)),
  ].find(isFile);
  return found && realpathSync.native(found);
}

export function isOwnFile(file: string): boolean {
  return isLoadable(file) && !IN_PACKAGE.test(file);
}

function isLoadable(file: string): boolean {
  return (formatOf(file) ?? 'yaml') !== 'yaml';
}
