import { formatOf } from '../formats/format.js';
import { parseJson } from '../formats/json.js';
import { readSource } from '../formats/source-text.js';
import { keepCompiled, readCompiled } from './compile-cache.js';
import { type Compiled, emptyModule } from './compiled.js';
import { type LoadedBy, resolveDirectly, type Target } from './resolve.js';

type Compiler = typeof import('./compile.js');

/**
 * The project's own files that a config reaches. All are read and compiled before any runs, so that
 * one which a function imports later is known to the cache and to watch, and runs as it was read.
 */
export class Sources {
  readonly texts = new Map<string, string>();
  readonly #ready = new Map<string, Compiled>();
  readonly #scanned = new Set<string>();
  // Each is loaded only once a file needs it.
  #compiler?: Compiler;
  #packages?: typeof import('./resolve-package.js');

  /** Gets a file ready, and all that it names. A fault in those waits until they are reached. */
  async prepare(entry: string): Promise<Compiled> {
    const files = new Set([entry]);
    for (const file of files) {
      if (this.#scanned.has(file)) continue;
      const compiled = await this.#compile(file).catch(emptyModule);
      if (compiled.requiresComputedName)
        await Promise.all([this.#loadCompiler(), this.#loadPackages()]);
      const imports = compiled.imports.map(({ specifier }) => ({
        specifier,
        by: 'import' as const,
      }));
      for (const { specifier, by } of [...imports, ...compiled.later]) {
        const target = await this.resolve(specifier, file, by).catch(() => undefined);
        if (target?.kind === 'own') files.add(target.file);
      }
    }
    for (const file of files) this.#scanned.add(file);
    return this.#compile(entry);
  }

  async resolve(specifier: string, importer: string, by: LoadedBy): Promise<Target> {
    return (
      resolveDirectly(specifier, importer) ??
      (await this.#loadPackages()).resolvePackage(specifier, importer, by)
    );
  }

  resolveNow(specifier: string, importer: string, by: LoadedBy): Target {
    return (
      resolveDirectly(specifier, importer) ??
      this.#packages?.resolvePackage(specifier, importer, by) ?? { kind: 'package', specifier }
    );
  }

  /** `undefined` only for a file that was not prepared, while the compiler isn't loaded. */
  compiled(file: string): Compiled | undefined {
    return this.#known(file) ?? (this.#compiler && this.#compileWith(this.#compiler, file));
  }

  async #compile(file: string): Promise<Compiled> {
    if (formatOf(file) === 'json') await parseJson(this.#textOf(file), file);
    return this.#known(file) ?? this.#compileWith(await this.#loadCompiler(), file);
  }

  #known(file: string): Compiled | undefined {
    const text = this.#textOf(file);
    const compiled =
      this.#ready.get(file) ??
      (formatOf(file) === 'json' ? jsonModule(text) : readCompiled(file, text));
    if (compiled) this.#ready.set(file, compiled);
    return compiled;
  }

  #compileWith(compiler: Compiler, file: string): Compiled {
    const compiled = compiler.compile(this.#textOf(file), file);
    keepCompiled(file, this.#textOf(file), compiled);
    this.#ready.set(file, compiled);
    return compiled;
  }

  #textOf(file: string): string {
    const text = this.texts.get(file) ?? readSource(file);
    this.texts.set(file, text);
    return text;
  }

  async #loadCompiler() {
    return (this.#compiler ??= await import('./compile.js'));
  }

  async #loadPackages() {
    return (this.#packages ??= await import('./resolve-package.js'));
  }
}

function jsonModule(text: string): Compiled {
  return { ...emptyModule(), body: `module.exports = JSON.parse(${JSON.stringify(text)});` };
}
