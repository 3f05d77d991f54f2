import { realpathSync } from 'node:fs';
import { ConfigError } from '../../model/errors.js';
import type { LoadedConfig } from '../assemble-project.js';
import { Loader } from './loader.js';
import { Sources } from './sources.js';

/** Runs a TypeScript or JavaScript config, and gives its default export. */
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
    const value = await unlessStuck(defaultExport(new Loader(sources, library), entry), file);
    return { value, file, texts: new Map(sources.texts) };
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    throw (await import('./thrown-error.js')).thrownByConfig(error, file, sources);
  }
}

async function defaultExport(loader: Loader, file: string): Promise<unknown> {
  const module = await loader.importFile(file);
  const value = await module.namespace.default;
  const isUntouched = !module.compiled.hasExports && !/\bexports\b/.test(module.compiled.body);
  if (value !== undefined && !isUntouched) return value;
  const hint = 'End it with: export default defineConfig({ tasks: { ... } });';
  throw new ConfigError([{ file, message: 'The config has no default export.', hint }]);
}

/** With nothing left to wait for, Node.js would exit with 0 and no word. */
function unlessStuck<T>(loading: Promise<T>, file: string): Promise<T> {
  return new Promise((resolve, reject) => {
    const message = 'The config waits for a promise that never settles.';
    const giveUp = () => reject(new ConfigError([{ file, message }]));
    waiting.add(giveUp);
    if (waiting.size === 1) process.prependListener('beforeExit', giveUpAll);
    void loading.then(resolve, reject).finally(() => {
      waiting.delete(giveUp);
      if (waiting.size === 0) process.off('beforeExit', giveUpAll);
    });
  });
}

/** The packages of a workspace load side by side, and share one listener. */
const waiting = new Set<() => void>();

function giveUpAll(): void {
  for (const giveUp of waiting) giveUp();
}
