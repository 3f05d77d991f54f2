import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { attempt } from '../../model/attempt.js';
import { codeOf } from '../../model/errors.js';

export type Namespace = Record<string, unknown>;

export const { createRequire, Module } = process.getBuiltinModule('node:module');

/** Calls Node.js's own `import()` on behalf of `file`. */
export async function nativeImport(specifier: string, file: string): Promise<Namespace> {
  if (/\.(?:json|node)$/.test(specifier)) return namespaceOf(createRequire(file)(specifier));
  // Every other way to choose where import() resolves from prints a warning on Node.js 20.
  const module = new Module(file) as NodeJS.Module & { _compile(code: string, file: string): void };
  module._compile('module.exports = (specifier) => import(specifier);', file);
  const importFromFile = module.exports as (url: string) => Promise<Namespace>;
  if (isAbsolute(specifier)) return importFromFile(pathToFileURL(specifier).href);
  return importFromFile(specifier).catch(async (error: unknown) => {
    // TypeScript allows `package/file` without an extension, as require() does.
    const isUnresolved = /^ERR_(?:MODULE_NOT_FOUND|UNSUPPORTED_DIR)/.test(codeOf(error) ?? '');
    const found = isUnresolved && attempt(() => createRequire(file).resolve(specifier));
    if (!found) throw error;
    // Yarn gives import() a way into its zip files only if the project has an ES module.
    if (found.includes('.zip/')) return namespaceOf(createRequire(file)(found));
    return exposeAll(await nativeImport(found, file));
  });
}

/** Builds what `import` gives for the exports of a CommonJS module. */
export function namespaceOf(exports: unknown): Namespace {
  const holder = Object(exports) as Namespace;
  const namespace = exposeAll(holder);
  const isModule = holder.__esModule === true || isNativeNamespace(holder);
  if (!isModule || !('default' in namespace)) expose(namespace, 'default', () => exports);
  return namespace;
}

export function isNativeNamespace(namespace: Namespace): boolean {
  return Reflect.get(namespace, Symbol.toStringTag) === 'Module';
}

/** The values are not read yet, because some getters of Node.js's built-ins load more modules. */
function exposeAll(holder: Namespace): Namespace {
  const namespace = Object.create(null) as Namespace;
  for (const name of Object.keys(holder)) expose(namespace, name, () => holder[name]);
  return namespace;
}

export function expose(on: Namespace, name: string, get: () => unknown): void {
  Object.defineProperty(on, name, { get, enumerable: true, configurable: true });
}
