import { formatOf } from '../formats/format.js';
import { parseJson } from '../formats/json.js';
import { readSource } from '../formats/source-text.js';
import { keepCompiled, readCompiled } from './compile-cache.js';
import { type Compiled, emptyModule } from './compiled.js';
import { type LoadedBy, resolveDirectly, type Target } from './resolve.js';

/** A file that is ready to run, or the reason why it isn't, which is thrown only if it is needed. */
type Prepared = { compiled: Compiled } | { error: unknown };

/**
 * The project's own files that a config reaches. All are read and compiled before any runs, so
 * that one which a function imports later is known to the cache and to watch, and runs as it was read.
 */
export class Sources {
  readonly texts = new Map<string, string>();
  private readonly prepared = new Map<string, Prepared>();
  // Each is loaded only once a file needs it.
  private compiler?: typeof import('./compile.js');
  private packages?: typeof import('./resolve-package.js');

  /** Gets a file ready, and all that it names. */
  async prepare(entry: string): Promise<void> {
    const files = new Set([entry]);
    for (const file of files) {
      const compiled = await this.prepareOne(file);
      if (compiled?.requiresComputedName)
        await Promise.all([this.loadCompiler(), this.loadPackages()]);
      for (const named of compiled ? [...compiled.imports, ...compiled.later] : []) {
        try {
          const target = await this.resolve(
            named.specifier,
            file,
            'by' in named ? named.by : 'import',
          );
          if (target.kind === 'own') files.add(target.file);
        } catch {
          // It fails again, with its place, if the import is ever reached.
        }
      }
    }
  }

  async resolve(specifier: string, importer: string, by: LoadedBy): Promise<Target> {
    return (
      resolveDirectly(specifier, importer) ??
      (await this.loadPackages()).resolvePackage(specifier, importer, by)
    );
  }

  resolveNow(specifier: string, importer: string, by: LoadedBy): Target {
    return (
      resolveDirectly(specifier, importer) ??
      this.packages?.resolvePackage(specifier, importer, by) ?? { kind: 'package', specifier }
    );
  }

  /** `undefined` only for a file that no literal names, while the compiler isn't loaded. */
  compiled(file: string): Compiled | undefined {
    const prepared = this.prepared.get(file);
    if (prepared && 'error' in prepared) throw prepared.error;
    if (prepared) return prepared.compiled;
    const text = this.textOf(file);
    let compiled = formatOf(file) === 'json' ? jsonModule(text) : readCompiled(file, text);
    if (!compiled && this.compiler) {
      compiled = this.compiler.compile(text, file);
      keepCompiled(file, text, compiled);
    }
    if (compiled) this.prepared.set(file, { compiled });
    return compiled;
  }

  private async prepareOne(file: string): Promise<Compiled | undefined> {
    try {
      if (formatOf(file) === 'json') await parseJson(this.textOf(file), file);
      const compiled = this.compiled(file);
      if (compiled) return compiled;
      await this.loadCompiler();
      return this.compiled(file);
    } catch (error) {
      this.prepared.set(file, { error });
      return undefined;
    }
  }

  private textOf(file: string): string {
    const text = this.texts.get(file) ?? readSource(file);
    this.texts.set(file, text);
    return text;
  }

  private async loadCompiler() {
    return (this.compiler ??= await import('./compile.js'));
  }

  private async loadPackages() {
    return (this.packages ??= await import('./resolve-package.js'));
  }
}

function jsonModule(text: string): Compiled {
  return { ...emptyModule(), body: `module.exports = JSON.parse(${JSON.stringify(text)});` };
}
