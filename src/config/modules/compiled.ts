import type { Position } from '../formats/source-text.js';

/** The variable through which compiled code reaches its loader. */
export const LOADER = '$tr$';

/** A name that a module takes from another: `*` for all of it as one object. */
export interface Binding {
  imported: string;
  as: string;
  position: Position;
}

export interface StaticImport {
  specifier: string;
  position: Position;
  bindings: Binding[];
  reexports: Binding[];
  /** `export * from`. */
  reexportsAll: boolean;
}

/** A TypeScript or JavaScript file as the body of a function, each line where it was. */
export interface Compiled {
  body: string;
  isStrict: boolean;
  /** Without any, what the file gives is `module.exports`. */
  hasExports: boolean;
  /** Each exported name with the variable that holds it. */
  exports: [name: string, variable: string][];
  /** Whether one of those variables may be given a new value. */
  assignsToExports: boolean;
  imports: StaticImport[];
  /** What it may load later, by `import()` or `require()` of a literal. */
  later: { specifier: string; by: 'import' | 'require' }[];
  requiresComputedName: boolean;
}

export function emptyModule(): Compiled {
  return {
    body: '',
    isStrict: false,
    hasExports: false,
    exports: [],
    assignsToExports: false,
    imports: [],
    later: [],
    requiresComputedName: false,
  };
}
