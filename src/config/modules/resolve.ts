import { realpathSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isFile } from '../../files/paths.js';
import { attempt } from '../../model/attempt.js';
import { formatOf, FORMATS } from '../formats/format.js';

export interface ProjectFile {
  file: string;
  /** This is the `?query` or `#fragment` of an import. Each one gets its own copy of the module. */
  query?: string;
}

/** We load the project's files, and Node.js loads built-ins and packages. */
export type Resolution =
  | { kind: 'library' | 'missing' }
  | { kind: 'builtin' | 'package'; specifier: string; file?: string }
  | ({ kind: 'project' } & ProjectFile);

export type LoadedBy = 'import' | 'require';

const EXTENSIONS = [...FORMATS]
  .filter(([, format]) => format !== 'yaml')
  .map(([extension]) => extension);

/** Resolves every specifier but the name of a package, which most configs never use. */
export function resolveDirectly(
  specifier: string,
  importer: string,
  by: LoadedBy,
): Resolution | undefined {
  if (specifier === 'taskrunner') return { kind: 'library' };
  if (!/^\.\.?(?:[\\/]|$)|^file:/.test(specifier) && !isAbsolute(specifier)) {
    return process.getBuiltinModule(specifier) ? { kind: 'builtin', specifier } : undefined;
  }
  let file = findFile(resolve(dirname(importer), specifier), importer);
  let query = '';
  if (file === undefined && (by === 'import' || specifier.startsWith('file:'))) {
    const url = new URL(specifier, pathToFileURL(importer));
    file = attempt(() => findFile(fileURLToPath(url), importer));
    query = url.search + url.hash;
  }
  if (file === undefined) return { kind: 'missing' };
  if (isProjectFile(relative(dirname(importer), file))) return { kind: 'project', file, query };
  return { kind: 'package', specifier: query ? pathToFileURL(file).href + query : file };
}

/** Returns the real path of the file that TypeScript or a bundler would find for this path. */
export function findFile(path: string, importer: string): string | undefined {
  const source = path.replace(/\.([cm]?)js$/, '.$1ts');
  const found = [
    // An old output of tsc must not hide an edit to its TypeScript source.
    ...(formatOf(importer) === 'typescript' ? [source, path] : [path, source]),
    ...EXTENSIONS.map((extension) => path + extension),
    ...EXTENSIONS.map((extension) => join(path, `index${extension}`)),
  ].find(isFile);
  return found && realpathSync.native(found);
}

export function isProjectFile(file: string): boolean {
  return (formatOf(file) ?? 'yaml') !== 'yaml' && !/(?:^|[\\/])node_modules[\\/]/.test(file);
}
