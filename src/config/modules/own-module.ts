import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { ConfigError } from '../../model/errors.js';
import { didYouMean } from '../../model/text/nearest-name.js';
import { type Binding, type Compiled, LOADER, type StaticImport } from './compiled.js';
import { expose, type Namespace, namespaceOf } from './native.js';

/** How a module's code reaches others while it runs. */
export interface Importers {
  import: (specifier: string) => Promise<Namespace>;
  require: (specifier: string) => unknown;
  resolve: (specifier: string) => string;
}

type Wrapper = (...values: unknown[]) => () => unknown;

const PARAMETERS = [LOADER, 'exports', 'require', 'module', '__filename', '__dirname'];

/** One of the project's files as a module. It may use both ES and CommonJS syntax. */
export class OwnModule {
  /** Settles once it has run. */
  done?: Promise<void>;
  /** The module that it is waiting for, by which a cycle of imports is seen. */
  waitingFor?: OwnModule;
  hasRun = false;
  #exportsChange: boolean;
  readonly #exported = Object.create(null) as Namespace;
  readonly #fixedImports = Object.create(null) as Namespace;
  readonly #liveImports = Object.create(null) as Namespace;
  readonly #commonJs: { exports: unknown } = { exports: {} };

  constructor(
    readonly file: string,
    readonly compiled: Compiled,
  ) {
    this.#exportsChange = compiled.assignsToExports;
  }

  /** What `import` gives. */
  get namespace(): Namespace {
    return this.compiled.hasExports ? this.#exported : namespaceOf(this.#commonJs.exports);
  }

  /** What `require` gives. */
  get exports(): unknown {
    return this.compiled.hasExports ? this.#exported : this.#commonJs.exports;
  }

  /** Takes what one import statement asks for. In a cycle, the source has not run yet. */
  link(request: StaticImport, source: OwnModule | Namespace): void {
    const own = source instanceof OwnModule ? source : undefined;
    const from = own?.namespace ?? (source as Namespace);
    const isLive = own !== undefined && (!own.hasRun || own.#exportsChange);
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
    // What is passed on may be a type, so it is not checked.
    for (const binding of request.reexports) expose(this.#exported, binding.as, getter(binding));
    for (const name of request.reexportsAll ? Object.keys(from) : []) {
      if (name === 'default' || name in this.#exported) continue;
      expose(this.#exported, name, () => from[name]);
    }
    const passesOn =
      request.reexportsAll ||
      request.reexports.length > 0 ||
      this.compiled.exports.some(([, variable]) => variable in this.#liveImports);
    this.#exportsChange ||= isLive && passesOn;
  }

  /** Gives a promise if it `mayWait`, which top-level `await` needs. */
  run(importers: Importers, mayWait: boolean): unknown {
    const [file, exported, commonJs] = [this.file, this.#exported, this.#commonJs];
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
          return pathToFileURL(file).href;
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
   * All of this is one line, so that the file's lines keep their numbers.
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
