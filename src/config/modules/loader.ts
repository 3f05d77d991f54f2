import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { codeOf, ConfigError, messageOf } from '../../model/errors.js';
import type { Compiled, StaticImport } from './compiled.js';
import { type Namespace, namespaceOf, nativeImport, nativeRequire } from './native.js';
import { type Importers, OwnModule } from './own-module.js';
import type { Target } from './resolve.js';
import type { Sources } from './sources.js';

/**
 * Runs the project's own files. Node.js's loader would need hooks on another thread for
 * TypeScript, and can never load a file afresh.
 */
export class Loader {
  readonly #modules = new Map<string, OwnModule>();

  constructor(
    private readonly sources: Sources,
    private readonly library: object,
  ) {}

  async importFile(file: string, importer?: OwnModule): Promise<OwnModule> {
    const module = this.#moduleFor(file, await this.sources.prepare(file));
    for (let link: OwnModule | undefined = module; link; link = link.waitingFor) {
      if (link === importer) return module;
    }
    if (importer) importer.waitingFor = module;
    try {
      await (module.done ??= this.#evaluate(module));
    } finally {
      if (importer) importer.waitingFor = undefined;
    }
    return module;
  }

  async #evaluate(module: OwnModule): Promise<void> {
    for (const request of module.compiled.imports) {
      const target = await this.sources.resolve(request.specifier, module.file, 'import');
      if (target.kind === 'own') {
        module.link(request, await this.importFile(target.file, module));
      } else {
        const namespace = await this.#importOther(target, request.specifier, module.file).catch(
          (error: unknown) => Promise.reject(failedImport(error, request, module.file)),
        );
        module.link(request, namespace);
      }
    }
    await module.run(this.#importersFor(module), true);
    module.hasRun = true;
  }

  async #importOther(target: Target, specifier: string, file: string): Promise<Namespace> {
    if (target.kind === 'package') return nativeImport(target.specifier, file);
    return namespaceOf(this.#require(target, specifier, file));
  }

  #require(target: Target, specifier: string, file: string): unknown {
    switch (target.kind) {
      case 'library':
        return this.library;
      case 'builtin':
        return process.getBuiltinModule(specifier);
      case 'package':
        return nativeRequire(file)(target.specifier);
      case 'own': {
        const module = this.#requireFile(target.file);
        return module ? module.exports : nativeRequire(file)(target.file);
      }
      case 'missing':
        throw Object.assign(new Error(`Cannot find the file "${specifier}".`), {
          code: 'MODULE_NOT_FOUND',
        });
    }
  }

  #requireFile(file: string): OwnModule | undefined {
    const compiled = this.sources.compiled(file);
    const module = compiled && this.#moduleFor(file, compiled);
    if (!module || module.done) return module;
    module.done = Promise.resolve();
    try {
      for (const request of module.compiled.imports) {
        const target = this.sources.resolveNow(request.specifier, file, 'import');
        const other = target.kind === 'own' ? this.#requireFile(target.file) : undefined;
        module.link(request, other ?? namespaceOf(this.#require(target, request.specifier, file)));
      }
      module.run(this.#importersFor(module), false);
    } catch (error) {
      this.#modules.delete(file);
      throw error;
    }
    module.hasRun = true;
    return module;
  }

  #moduleFor(file: string, compiled: Compiled): OwnModule {
    const module = this.#modules.get(file) ?? new OwnModule(file, compiled);
    this.#modules.set(file, module);
    return module;
  }

  #importersFor({ file }: OwnModule): Importers {
    const pathOf = (specifier: string, options?: { paths?: string[] }) => {
      const target = options ? undefined : this.sources.resolveNow(specifier, file, 'require');
      return target?.kind === 'own' ? target.file : nativeRequire(file).resolve(specifier, options);
    };
    const require = (specifier: string) =>
      this.#require(this.sources.resolveNow(specifier, file, 'require'), specifier, file);
    return {
      import: async (given) => {
        const specifier = String(given);
        const target = await this.sources.resolve(specifier, file, 'import');
        if (target.kind !== 'own') return this.#importOther(target, specifier, file);
        return (await this.importFile(target.file)).namespace;
      },
      require: Object.assign(require, { resolve: pathOf, cache: {} }),
      resolve(specifier) {
        if (/^[./]|^\w+:/.test(specifier)) return new URL(specifier, pathToFileURL(file)).href;
        const path = pathOf(specifier);
        return isAbsolute(path) ? pathToFileURL(path).href : `node:${path}`;
      },
    };
  }
}

function failedImport(error: unknown, { specifier, position }: StaticImport, file: string) {
  const reason = messageOf(error);
  const name = /^Cannot find package '(.*?)' imported from (.*)/.exec(reason);
  if (name?.[2] === file) {
    const message = `Cannot find the package "${name[1]}".`;
    return new ConfigError([
      { file, position, message, hint: "Install the project's dependencies." },
    ]);
  }
  const isOurs = codeOf(error) === 'MODULE_NOT_FOUND' && reason.startsWith('Cannot find the file');
  const message = isOurs ? reason : `Cannot import "${specifier}": ${reason}`;
  return new ConfigError([{ file, position, message }]);
}
