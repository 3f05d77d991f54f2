import { pathToFileURL } from 'node:url';
import { formatOf } from '../formats/format.js';
import { parseJson } from '../formats/json.js';
import { readSource } from '../formats/source-text.js';
import { keepCompiled, readCompiled } from './compile-cache.js';
import { type Compiled, emptyModule } from './compiled.js';
import { type LoadedBy, resolveDirectly, type Resolution } from './resolve.js';

type Compiler = typeof import('./compile.js');

/** A file that matches this may call `import.meta.resolve`, which can't wait for an import. */
const MAY_RESOLVE = /\bimport\.meta\b(?!\.(?:url|dirname|filename))/;

/**
 * The project's files that a config reaches. All are read and compiled before any of them runs. So
 * caching and watch know of a file that a function imports later, and it runs as it was read.
 */
export class Sources {
  readonly texts = new Map<string, string>();
  /** Some file calls `import()` or `require()` with a computed name. */
  hasComputedNames = false;
  usesRequireCache = false;
  #usesPackages = false;
  readonly #ready = new Map<string, Compiled>();
  readonly #scanned = new Set<string>();
  // These two are slow to load, so each waits until a file needs it.
  #compiler?: Compiler;
  #packages?: typeof import('./resolve-package.js');

  /** Compiles a file and all that it imports. An error in those is thrown when they are loaded. */
  async prepare(entry: string): Promise<Compiled> {
    const files = new Set([entry]);
    for (const file of files) {
      if (this.#scanned.has(file)) continue;
      const { imports, calls } = await this.#compile(file).catch(emptyModule);
      const text = this.texts.get(file) ?? '';
      const computed = calls.filter(({ specifier }) => specifier === undefined);
      this.hasComputedNames ||= computed.length > 0;
      this.usesRequireCache ||= text.includes('require.cache');
      const mayCompile = this.usesRequireCache || computed.some(({ by }) => by === 'require');
      if (mayCompile) await this.#loadCompiler();
      if (mayCompile || MAY_RESOLVE.test(text)) await this.#loadPackages();
      const requests: Compiled['calls'] = [...imports, ...calls];
      for (const { specifier, by = 'import' } of requests) {
        if (specifier === undefined) continue;
        const target = await this.resolve(specifier, file, by).catch(() => undefined);
        if (target?.kind === 'project') files.add(target.file);
        this.#usesPackages ||= target?.kind === 'package';
      }
    }
    for (const file of files) this.#scanned.add(file);
    return this.#compile(entry);
  }

  /** Returns the file that this part of a stack trace names, by its path or by its URL. */
  fileNamedIn(stack: string): string | undefined {
    const names = (file: string) => [`${file}:`, `${pathToFileURL(file).href}:`];
    return [...this.texts.keys()].find((file) => names(file).some((name) => stack.includes(name)));
  }

  readAgain(file: string): void {
    this.texts.set(file, readSource(file));
    this.#ready.delete(file);
    this.#scanned.delete(file);
  }

  /** Says whether the config uses packages, and Node.js takes this file for an ES module. */
  packagesMayImport(file: string): boolean {
    if (!this.#usesPackages || !/\.m?js$/.test(file)) return false;
    return file.endsWith('.mjs') || this.#packages?.isInModulePackage(file) === true;
  }

  async resolve(specifier: string, importer: string, by: LoadedBy): Promise<Resolution> {
    return (
      resolveDirectly(specifier, importer, by) ??
      (await this.#loadPackages()).resolvePackage(specifier, importer, by)
    );
  }

  resolveNow(specifier: string, importer: string, by: LoadedBy): Resolution {
    return (
      resolveDirectly(specifier, importer, by) ??
      this.#packages?.resolvePackage(specifier, importer, by) ?? { kind: 'package', specifier }
    );
  }

  /** Returns `undefined` only if the file was not prepared and the compiler is not loaded. */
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
