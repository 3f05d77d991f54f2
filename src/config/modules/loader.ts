import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { codeOf, ConfigError, messageOf } from '../../model/errors.js';
import type { Compiled, StaticImport } from './compiled.js';
import { createRequire, type Namespace, namespaceOf, nativeImport } from './native.js';
import { type Importers, ProjectModule } from './project-module.js';
import type { ProjectFile, Resolution } from './resolve.js';
import { claimForNode, isPublished, loadedByPackage, unpublish } from './sharing.js';
import type { Sources } from './sources.js';

/**
 * Runs the project's own files. Node.js 20 needs hooks on a second thread to run TypeScript, which
 * doubles the start-up time, and neither Node.js nor jiti can reload an ES module for watch.
 */
export class ModuleLoader {
  /** The key is the file's path, followed by the query of the import if it has one. */
  readonly #modules = new Map<string, ProjectModule>();

  constructor(
    private readonly sources: Sources,
    private readonly library: object,
  ) {}

  async import(target: ProjectFile, importer?: ProjectModule): Promise<ProjectModule> {
    const { file, query } = target;
    if (query && !this.#modules.has(file + query)) this.sources.readAgain(file);
    const module = this.#moduleFor(target, await this.sources.prepare(file));
    // In a cycle of imports, the two modules would wait for each other for ever.
    for (let link: ProjectModule | undefined = module; link; link = link.waitingFor) {
      if (link === importer) return module;
    }
    if (importer) importer.waitingFor = module;
    try {
      await (module.done ??= this.#evaluate(module));
    } finally {
      if (importer) importer.waitingFor = undefined;
      if (!module.hasRun) unpublish(file);
    }
    return module;
  }

  async #evaluate(module: ProjectModule): Promise<void> {
    const { file } = module;
    for (const request of module.compiled.imports) {
      const target = await this.sources.resolve(request.specifier, file, 'import');
      const source =
        target.kind === 'project'
          ? await this.import(target, module)
          : await this.#importOther(target, request.specifier, file).catch((error: unknown) => {
              throw failedImport(error, request, file);
            });
      module.link(request, source, target.kind === 'builtin');
    }
    if (module.needsNoLoader && this.sources.packagesMayImport(file) && claimForNode(file)) {
      module.native = await nativeImport(file, file);
    } else await module.run(this.#importersFor(file), true);
    module.finish();
  }

  async #importOther(target: Resolution, specifier: string, file: string): Promise<Namespace> {
    if (target.kind === 'package') return nativeImport(target.specifier, file);
    return namespaceOf(this.#require(target, specifier, file));
  }

  #require(target: Resolution, specifier: string, file: string): unknown {
    switch (target.kind) {
      case 'library':
        return this.library;
      case 'builtin':
      case 'package':
        return createRequire(file)(target.specifier);
      case 'project': {
        const known = this.#modules.get(target.file);
        // A user who deletes a file from `require.cache` expects its present text.
        if (known ? known.hasRun && !isPublished(target.file) : this.sources.usesRequireCache) {
          this.sources.readAgain(target.file);
          this.#modules.delete(target.file);
        }
        const module = this.#requireFile(target);
        return module ? module.exports : createRequire(file)(target.file);
      }
      case 'missing':
        throw Object.assign(new Error(`Cannot find the file "${specifier}".`), {
          code: 'MODULE_NOT_FOUND',
        });
    }
  }

  #requireFile(wanted: ProjectFile): ProjectModule | undefined {
    const { file, query = '' } = wanted;
    const compiled = this.sources.compiled(file);
    const module = compiled && this.#moduleFor(wanted, compiled);
    if (!module || module.done) return module;
    module.done = Promise.resolve();
    try {
      for (const request of module.compiled.imports) {
        const target = this.sources.resolveNow(request.specifier, file, 'import');
        const other = target.kind === 'project' ? this.#requireFile(target) : undefined;
        module.link(request, other ?? namespaceOf(this.#require(target, request.specifier, file)));
      }
      module.run(this.#importersFor(file), false);
    } catch (error) {
      this.#modules.delete(file + query);
      unpublish(file);
      throw error;
    }
    module.finish();
    return module;
  }

  #moduleFor({ file, query = '' }: ProjectFile, compiled: Compiled): ProjectModule {
    let module = this.#modules.get(file + query);
    if (!module) {
      const loaded = query || compiled.hasExports ? undefined : loadedByPackage(file, this.sources);
      this.#modules.set(file + query, (module = new ProjectModule(file, query, compiled, loaded)));
    }
    return module;
  }

  #importersFor(file: string): Importers {
    const { sources } = this;
    const native = createRequire(file);
    const require = (specifier: string) =>
      this.#require(sources.resolveNow(specifier, file, 'require'), specifier, file);
    const resolve = (specifier: string, options?: { paths?: string[] }) => {
      const target = options ? undefined : sources.resolveNow(specifier, file, 'require');
      return target?.kind === 'project' ? target.file : native.resolve(specifier, options);
    };
    return {
      import: async (given) => {
        const specifier = String(given);
        const target = await sources.resolve(specifier, file, 'import');
        if (target.kind !== 'project') return this.#importOther(target, specifier, file);
        return (await this.import(target)).namespace;
      },
      require: Object.assign(require, { resolve, cache: native.cache }),
      resolve(specifier) {
        if (/^[./]|^\w+:/.test(specifier)) return new URL(specifier, pathToFileURL(file)).href;
        const target = sources.resolveNow(specifier, file, 'import');
        const path = ('file' in target && target.file) || native.resolve(specifier);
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
    const hint = "Install the project's dependencies.";
    return new ConfigError([{ file, position, message, hint }]);
  }
  const isOurs = codeOf(error) === 'MODULE_NOT_FOUND' && reason.startsWith('Cannot find the file');
  const message = isOurs ? reason : `Cannot import "${specifier}": ${reason}`;
  return new ConfigError([{ file, position, message }]);
}
