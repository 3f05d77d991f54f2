import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { ConfigError } from '../../model/errors.js';
import { didYouMean } from '../../model/nearest-name.js';
import { type Binding, type Compiled, LOADER, type StaticImport } from './compiled.js';
import { expose, type Namespace, namespaceOf } from './native.js';

/** How a module's code reaches others while it runs. */
export interface Importers {
  import: (specifier: string) => Promise<Namespace>;
  require: (specifier: string) => unknown;
  resolve: (specifier: string) => string;
}

/** Marks a namespace whose names are all known. */
const OWN_EXPORTS = Symbol('own exports');

const PARAMETERS = [LOADER, 'exports', 'require', 'module', '__filename', '__dirname'];

/** One of the project's files as a module. It may use both ES and CommonJS syntax. */
export class OwnModule {
  /** Settles once it has run. */
  done?: Promise<void>;
  /** The module that it is waiting for, by which a cycle of imports is seen. */
  waitingFor?: OwnModule;
  hasRun = false;
  private readonly exported = Object.create(null, { [OWN_EXPORTS]: {} }) as Namespace;
  private readonly imported = Object.create(null) as Namespace;
  private readonly commonJs: { exports: unknown } = { exports: {} };

  constructor(
    readonly file: string,
    readonly compiled: Compiled,
  ) {}

  /** What `import` gives. */
  get namespace(): Namespace {
    return this.compiled.hasExports ? this.exported : namespaceOf(this.commonJs.exports);
  }

  /** What `require` gives. */
  get exports(): unknown {
    return this.compiled.hasExports ? this.exported : this.commonJs.exports;
  }

  /** `isComplete` is false in a cycle, where the other module has exported nothing yet. */
  link(request: StaticImport, from: Namespace, isComplete: boolean): void {
    const getter = ({ imported }: Binding) => {
      if (imported === '*') return () => from;
      // Node.js can't always see the names that a CommonJS package exports.
      const holder = isComplete && !(imported in from) ? (Object(from.default) as Namespace) : from;
      return () => holder[imported];
    };
    for (const binding of request.bindings) {
      if (isComplete) this.refuseMissing(binding, request, from);
      expose(this.imported, binding.as, getter(binding));
    }
    // What is passed on may be a type, so it is not checked.
    for (const binding of request.reexports) expose(this.exported, binding.as, getter(binding));
    for (const name of request.reexportsAll ? Object.keys(from) : []) {
      if (name !== 'default' && !(name in this.exported))
        expose(this.exported, name, () => from[name]);
    }
  }

  /** Gives a promise if it `mayWait`, which top-level `await` needs. */
  run(importers: Importers, mayWait: boolean): unknown {
    const { file, exported, commonJs, compiled } = this;
    const loader = {
      imported: this.imported,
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
        dirname: dirname(file),
        main: false,
        resolve: importers.resolve,
      },
    };
    const wrapper = compileFunction(wrap(compiled, mayWait), PARAMETERS, {
      filename: file,
      lineOffset: -1,
    }) as (...values: unknown[]) => () => unknown;
    const body = wrapper(
      loader,
      commonJs.exports,
      importers.require,
      commonJs,
      file,
      dirname(file),
    );
    return body.call(compiled.isStrict ? undefined : commonJs.exports);
  }

  private refuseMissing(
    { imported, position }: Binding,
    { specifier }: StaticImport,
    from: Namespace,
  ) {
    if (imported === '*' || imported in from) return;
    if (imported !== 'default' && !(OWN_EXPORTS in from) && imported in Object(from.default))
      return;
    const message = `"${specifier}" has no ${imported === 'default' ? 'default export' : `export "${imported}"`}.`;
    const hint = didYouMean(imported, Object.keys(from));
    throw new ConfigError([{ file: this.file, position, message, hint }]);
  }
}

/**
 * `with` keeps imports live without renaming them. The inner function lets a file declare its own
 * `require` or `__dirname`. All of this is one line, so that the file's lines keep their numbers.
 */
function wrap({ body, exports, isStrict }: Compiled, mayWait: boolean): string {
  const getters = exports.map(
    ([name, variable]) => `${LOADER}.export(${JSON.stringify(name)}, () => ${variable});`,
  );
  const head = `${mayWait ? 'async ' : ''}function () {${isStrict ? "'use strict';" : ''}`;
  return `with (${LOADER}.imported) return ${head}${getters.join('')}\n${body}\n}`;
}
