import { realpathSync } from 'node:fs';
import { ConfigError } from '../../model/errors.js';
import type { LoadedConfig } from '../assemble-project.js';
import { ModuleLoader } from './loader.js';
import { Sources } from './sources.js';

/** Runs a TypeScript or JavaScript config, and returns its default export. */
export async function evaluateConfig(
  file: string,
  text: string,
  library: object,
): Promise<LoadedConfig> {
  // As in Node.js, the imports of a linked file are found from where it really is.
  const entry = realpathSync.native(file);
  const sources = new Sources();
  sources.texts.set(entry, text);
  try {
    const loading = defaultExport(new ModuleLoader(sources, library), entry);
    const value = await guarded(loading, file, sources);
    return { value, file, texts: new Map(sources.texts) };
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    throw (await import('./thrown-error.js')).thrownByConfig(error, file, sources);
  }
}

async function defaultExport(loader: ModuleLoader, file: string): Promise<unknown> {
  const module = await loader.import({ file });
  const value = await module.namespace.default;
  // Node.js reports an unhandled rejection only after this turn, and no task may start before that.
  await new Promise(setImmediate);
  const isUntouched = !module.compiled.hasExports && !/\bexports\b/.test(module.compiled.body);
  if (value !== undefined && !isUntouched) return value;
  const hint = 'End it with: export default defineConfig({ tasks: { ... } });';
  throw new ConfigError([{ file, message: 'The config has no default export.', hint }]);
}

/**
 * Turns two kinds of failure into errors of the config. If it awaits a promise that never settles,
 * Node.js would exit silently with 0. An error in a timer or an unawaited promise would crash it.
 */
function guarded<T>(loading: Promise<T>, file: string, sources: Sources): Promise<T> {
  return new Promise((resolve, reject) => {
    const load = { file, sources, reject };
    loads.add(load);
    if (loads.size === 1) {
      process.prependListener('beforeExit', giveUpAll).on('uncaughtException', failByStack);
    }
    void loading.then(resolve, reject).finally(() => {
      loads.delete(load);
      if (loads.size === 0)
        process.off('beforeExit', giveUpAll).off('uncaughtException', failByStack);
    });
  });
}

/** The packages of a workspace load side by side, and share the listeners. */
const loads = new Set<{ file: string; sources: Sources; reject: (error: unknown) => void }>();

function giveUpAll(): void {
  const message = 'The config waits for a promise that never settles.';
  for (const { file, reject } of loads) reject(new ConfigError([{ file, message }]));
}

/** Fails the configs whose files the error's stack names, or else all that are loading. */
function failByStack(error: unknown): void {
  const stack = (error instanceof Error && error.stack) || '';
  const named = [...loads].filter(({ sources }) => sources.fileNamedIn(stack));
  for (const { reject } of named.length > 0 ? named : loads) reject(error);
}
