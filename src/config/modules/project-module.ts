import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { ConfigError } from '../../model/errors.js';
import { didYouMean } from '../../model/text/nearest-name.js';
import { type Binding, type Compiled, LOADER, type StaticImport } from './compiled.js';
import { expose, isNativeNamespace, Module, type Namespace, namespaceOf } from './native.js';
import { publish } from './sharing.js';

/** A module's code calls these functions to reach other modules. */
export interface Importers {
  import: (specifier: string) => Promise<Namespace>;
  require: (specifier: string) => unknown;
  resolve: (specifier: string) => string;
}

type Wrapper = (...values: unknown[]) => () => unknown;

const PARAMETERS = [LOADER, 'exports', 'require', 'module', '__filename', '__dirname'];

/** One of the project's files as a module. It may use both ES and CommonJS syntax. */
export class ProjectModule {
  /** This promise settles once the module has run. */
  done?: Promise<void>;
  /** The loader follows this link to detect a cycle of imports. */
  waitingFor?: ProjectModule;
  hasRun = false;
  /** This is true while Node.js could run the file, and would give it the same imports. */
  needsNoLoader?: boolean;
  /** This is the module's namespace if Node.js has run the file. */
  native?: Namespace;
  #exportsChange?: boolean;
  readonly #exported = Object.create(null, {
    __esModule: { value: true, configurable: true },
  }) as Namespace;
  readonly #fixedImports = Object.create(null) as Namespace;
  readonly #liveImports = Object.create(null) as Namespace;
  readonly #commonJs: NodeJS.Module;

  /** `loaded` is the result of running the file, if a package has already required it. */
  constructor(
    readonly file: string,
    readonly query: string,
    readonly compiled: Compiled,
    loaded?: NodeJS.Module,
  ) {
    this.#exportsChange = compiled.assignsToExports;
    this.needsNoLoader = compiled.isPlainModule && !query;
    this.#commonJs = loaded ?? Object.assign(new Module(file), { filename: file, loaded: true });
    if (loaded) this.finish();
  }

  /** `import` gives this value. */
  get namespace(): Namespace {
    return this.native ?? (this.compiled.hasExports ? this.#exported : namespaceOf(this.exports));
  }

  /** `require` gives this value. */
  get exports(): unknown {
    return this.compiled.hasExports ? this.namespace : (this.#commonJs.exports as unknown);
  }

  finish(): void {
    this.hasRun = true;
    this.done ??= Promise.resolve();
    this.#commonJs.exports = this.exports;
    if (!this.query) publish(this.#commonJs);
  }

  /** Binds the names of one import statement. In a cycle, the source has not run yet. */
  link(request: StaticImport, source: ProjectModule | Namespace, isBuiltin = false): void {
    const own = source instanceof ProjectModule ? source : undefined;
    const from = own?.namespace ?? (source as Namespace);
    const isLive = own !== undefined && (!own.hasRun || own.#exportsChange);
    const names = [...request.bindings, ...request.reexports].map(({ imported }) => imported);
    this.needsNoLoader &&=
      (isBuiltin || isNativeNamespace(from)) &&
      names.every((name) => name === '*' || name in from) &&
      (!own || resolve(dirname(this.file), request.specifier) === own.file);
    // Node.js can't always see the names that a CommonJS package exports.
    const holderOf = (name: string) =>
      own || name === 'default' || name in from ? from : (Object(from.default) as Namespace);
    const getter = ({ imported }: Binding) =>
      imported === '*' ? () => from : () => holderOf(imported)[imported];

    for (const binding of request.bindings) {
      const { imported } = binding;
      if (imported !== '*' && own?.hasRun !== false && !(imported in holderOf(imported))) {
        throw this.#missingExport(binding, request, from);
      }
      expose(isLive ? this.#liveImports : this.#fixedImports, binding.as, getter(binding));
    }
    // A re-exported name may be a type, so it need not exist.
    for (const binding of request.reexports) expose(this.#exported, binding.as, getter(binding));
    for (const name of request.reexportsAll ? Object.keys(from) : []) {
      if (name === 'default' || name in this.#exported) continue;
      expose(this.#exported, name, () => from[name]);
    }
    const reexports =
      request.reexportsAll ||
      request.reexports.length > 0 ||
      this.compiled.exports.some(([, variable]) => variable in this.#liveImports);
    this.#exportsChange ||= isLive && reexports;
  }

  /** Runs the file. With `mayWait`, it may use top-level `await`, and the result is a promise. */
  run(importers: Importers, mayWait: boolean): unknown {
    const [{ file, query }, exported, commonJs] = [this, this.#exported, this.#commonJs];
    // A package may require this file back while it is running.
    if (!this.compiled.hasExports && !query) publish(commonJs);
    const folder = dirname(file);
    const loader = {
      fixed: this.#fixedImports,
      live: this.#liveImports,
      import: importers.import,
      export: (name: string, get: () => unknown) => expose(exported, name, get),
      set default(value: unknown) {
        expose(exported, 'default', () => value);
      },
      meta: {
        get url() {
          return pathToFileURL(file).href + query;
        },
        filename: file,
        dirname: folder,
        main: false,
        resolve: importers.resolve,
      },
    };
    const options = { filename: file, lineOffset: -1 };
    const wrapper = compileFunction(this.#wrapped(mayWait), PARAMETERS, options) as Wrapper;
    const body = wrapper(loader, commonJs.exports, importers.require, commonJs, file, folder);
    return body.call(this.compiled.isStrict ? undefined : commonJs.exports);
  }

  /**
   * The inner function lets a file declare its own `require` or `__dirname`. `with` keeps imports
   * live without renaming them, but slows every use of a global, so it is left out where it can be.
   * The head is one line, so that the file's lines keep their numbers.
   */
  #wrapped(mayWait: boolean): string {
    const { body, exports, isStrict } = this.compiled;
    const head = [
      `{ const { ${Object.keys(this.#fixedImports).join(', ')} } = ${LOADER}.fixed;`,
      Object.keys(this.#liveImports).length > 0 ? `with (${LOADER}.live)` : '',
      `return ${mayWait ? 'async' : ''} function () { ${isStrict ? "'use strict';" : ''}`,
      ...exports.map(([name, held]) => `${LOADER}.export(${JSON.stringify(name)}, () => ${held});`),
    ];
    return `${head.join(' ')}\n${body}\n} }`;
  }

  #missingExport(binding: Binding, { specifier }: StaticImport, from: Namespace) {
    const { imported, position } = binding;
    const what = imported === 'default' ? 'default export' : `export "${imported}"`;
    const hint = didYouMean(imported, Object.keys(from));
    const message = `"${specifier}" has no ${what}.`;
    return new ConfigError([{ file: this.file, position, message, hint }]);
  }
}
