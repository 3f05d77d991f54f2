import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { attempt } from '../../model/attempt.js';

export type Namespace = Record<string, unknown>;

type Import = (specifier: string) => Promise<Namespace>;

/** Node.js's own `require`, as this file would have it. */
export function nativeRequire(file: string): NodeJS.Require {
  return process.getBuiltinModule('node:module').createRequire(file);
}

/** Node.js's own `import()`, as this file would have it. */
export async function nativeImport(specifier: string, file: string): Promise<Namespace> {
  if (/\.(?:json|node)$/.test(specifier)) return namespaceOf(nativeRequire(file)(specifier));
  // The one way to choose where import() resolves from that prints no warning on Node.js 20.
  const module = new (process.getBuiltinModule('node:module').Module)(file);
  (module as unknown as { _compile(code: string, file: string): void })._compile(
    'module.exports = (specifier) => import(specifier);',
    file,
  );
  const url = isAbsolute(specifier) ? pathToFileURL(specifier).href : specifier;
  try {
    return await (module.exports as Import)(url);
  } catch (error) {
    // TypeScript lets `package/file` go without its ending, as require() does.
    const withEnding =
      url === specifier &&
      isUnresolved(error) &&
      attempt(() => nativeRequire(file).resolve(specifier));
    if (withEnding) return nativeImport(withEnding, file);
    throw error;
  }
}

function isUnresolved(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === 'ERR_MODULE_NOT_FOUND' || code === 'ERR_UNSUPPORTED_DIR_IMPORT';
}

/** What importing a CommonJS module gives. Getters stay lazy, as some of Node.js's load modules. */
export function namespaceOf(exports: unknown): Namespace {
  const namespace = Object.create(null) as Namespace;
  const holder = Object(exports) as Namespace;
  const isModule =
    holder.__esModule === true || Reflect.get(holder, Symbol.toStringTag) === 'Module';
  for (const name of Object.keys(holder)) expose(namespace, name, () => holder[name]);
  if (!isModule || !('default' in namespace)) expose(namespace, 'default', () => exports);
  return namespace;
}

export function expose(on: Namespace, name: string, get: () => unknown): void {
  Object.defineProperty(on, name, { get, enumerable: true, configurable: true });
}
