import type { Position } from '../formats/source-text.js';

/** Compiled code reaches its loader through this variable. */
export const LOADER = '$tr$';

/** A name that one module imports from another. `*` stands for the whole namespace. */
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
  /** The statement is `export * from`. */
  reexportsAll: boolean;
}

/** A TypeScript or JavaScript file as the body of a function. Every line keeps its number. */
export interface Compiled {
  body: string;
  isStrict: boolean;
  /** The file is an ES module without `import()`, and uses none of the variables of CommonJS. */
  isPlainModule?: boolean;
  /** A file without `export` statements exports `module.exports`. */
  hasExports?: boolean;
  exports: [name: string, variable: string][];
  /** The file assigns to a variable that it exports. */
  assignsToExports?: boolean;
  imports: StaticImport[];
  /** These are its calls of `import()` and `require()`. A computed specifier is left out. */
  calls: { specifier?: string; by?: 'import' | 'require' }[];
}

export function emptyModule(): Compiled {
  return { body: '', isStrict: false, exports: [], imports: [], calls: [] };
}
