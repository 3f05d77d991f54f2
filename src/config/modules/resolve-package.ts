import { realpathSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { parse } from 'jsonc-parser';
import { isFile, nearestHolding } from '../../files/paths.js';
import { attempt } from '../../model/attempt.js';
import { isObject } from '../../model/shape/shape.js';
import { readSource } from '../formats/source-text.js';
import { enableImports, enterPlugAndPlay, PNP_FILE } from '../managers/plug-and-play.js';
import { findFile, isProjectFile, type LoadedBy, type Resolution } from './resolve.js';

/**
 * A bare name is a file of the project if `paths` in tsconfig.json or `imports` in package.json
 * says so, or if it names a package that is linked in from outside node_modules.
 */
export function resolvePackage(specifier: string, importer: string, by: LoadedBy): Resolution {
  const candidates = specifier.startsWith('#')
    ? subpathImports(specifier, importer, by)
    : [...tsconfigPaths(specifier, importer), ...packageFiles(specifier, importer, by)];
  const file = candidates.map((path) => findFile(path, importer)).find(Boolean);
  if (file && isProjectFile(file)) return { kind: 'project', file };
  // Node.js finds the package again by its name. Only `import.meta.resolve` uses this file.
  const exact = candidates.find(isFile);
  return { kind: 'package', specifier, file: exact && realpathSync.native(exact) };
}

/** Node.js takes a `.js` file for an ES module if its package.json says so. */
export function isInModulePackage(file: string): boolean {
  const manifest = nearest('package.json', file);
  return manifest !== undefined && readObject(manifest).type === 'module';
}

function subpathImports(specifier: string, importer: string, by: LoadedBy): string[] {
  const manifest = nearest('package.json', importer);
  return manifest ? lookUp(readObject(manifest).imports, specifier, dirname(manifest), by) : [];
}

function packageFiles(specifier: string, importer: string, by: LoadedBy): string[] {
  const [, name, rest = ''] = /^((?:@[^/]+\/)?[^/:]+)(\/.*)?$/.exec(specifier) ?? [];
  const link =
    name &&
    (nearest(join('node_modules', name, 'package.json'), importer) ??
      inPlugAndPlay(name, importer, by));
  // A package that has `exports` may import itself by name.
  const manifest = link ? realpathSync.native(link) : nearest('package.json', importer);
  if (!manifest) return [];
  const folder = dirname(manifest);
  const { exports, main, name: ownName } = readObject(manifest);
  if (!link && (ownName !== name || exports === undefined)) return [];
  if (exports === undefined) return [join(folder, rest || (typeof main === 'string' ? main : ''))];
  const hasSubpaths = isObject(exports) && Object.keys(exports)[0]?.startsWith('.');
  return lookUp(hasSubpaths ? exports : { '.': exports }, `.${rest}`, folder, by);
}

/** Finds a package.json through Yarn's loader, which from then on also serves Node.js. */
function inPlugAndPlay(name: string, importer: string, by: LoadedBy): string | undefined {
  const root = nearestHolding(PNP_FILE, dirname(importer));
  if (root === undefined) return undefined;
  const api = enterPlugAndPlay(root);
  const folder = attempt(() => api.resolveToUnqualified(name, importer));
  if (!folder) return undefined;
  if (by === 'import') enableImports(root);
  return join(api.resolveVirtual?.(folder) ?? folder, 'package.json');
}

function tsconfigPaths(specifier: string, importer: string): string[] {
  const nearestConfig = nearest('tsconfig.json', importer);
  const configs = new Set(nearestConfig ? [nearestConfig] : []);
  let paths: { map: unknown; folder: string } | undefined;
  let base: string | undefined;
  for (const file of configs) {
    const { compilerOptions, extends: parents } = readObject(file);
    const { paths: map, baseUrl } = isObject(compilerOptions) ? compilerOptions : {};
    if (map) paths ??= { map, folder: dirname(file) };
    if (typeof baseUrl === 'string') base ??= resolve(dirname(file), baseUrl);
    for (const parent of [parents].flat().reverse()) {
      if (typeof parent !== 'string') continue;
      const path = resolve(dirname(file), parent);
      const found = [path, `${path}.json`].find(isFile);
      if (found) configs.add(found);
    }
  }
  return paths ? lookUp(paths.map, specifier, base ?? paths.folder, 'import') : [];
}

/** Looks a name up in `exports`, `imports` or `paths`. An exact key wins over the longest `*`. */
function lookUp(map: unknown, name: string, folder: string, by: LoadedBy): string[] {
  if (!isObject(map)) return [];
  const targets = (key: string, star: string) =>
    targetsOf(map[key], by).map((path) => resolve(folder, path.split('*').join(star)));
  if (Object.hasOwn(map, name)) return targets(name, name);
  for (const key of Object.keys(map).sort((a, b) => b.indexOf('*') - a.indexOf('*'))) {
    const [head = '', tail] = key.split('*');
    if (tail === undefined || !name.startsWith(head) || !name.endsWith(tail)) continue;
    return targets(key, name.slice(head.length, name.length - tail.length));
  }
  return [];
}

function targetsOf(value: unknown, by: LoadedBy): string[] {
  if (typeof value === 'string') return [value];
  const options: unknown[] = Array.isArray(value) ? value : [];
  for (const [condition, option] of isObject(value) ? Object.entries(value) : []) {
    if (['node', 'node-addons', 'module-sync', by, 'default'].includes(condition))
      options.push(option);
  }
  return options.flatMap((option) => targetsOf(option, by));
}

function nearest(name: string, importer: string): string | undefined {
  const folder = nearestHolding(name, dirname(importer));
  return folder && join(folder, name);
}

function readObject(file: string): Record<string, unknown> {
  const value: unknown = parse(readSource(file));
  return isObject(value) ? value : {};
}
