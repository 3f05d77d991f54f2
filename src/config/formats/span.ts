import type { KeyPath } from '../../model/errors.js';

/** A range of offsets in a file's text. */
export interface Span {
  start: number;
  end: number;
}

export interface Source {
  file: string;
  text: string;
}

/** A value as it is written in a file, whatever the format. */
export interface ValueNode {
  /** This is set for code, where the value may be in a file that the config imports. */
  source?: Source;
  value: Span;
  key?: Span;
  child(key: string | number): ValueNode | undefined;
}

/** Finds where a key path is written. For a computed value, that is its nearest parent. */
export function spanOf(top: ValueNode, path: KeyPath, inKey: boolean): Span & { source?: Source } {
  let found = top;
  for (const key of path) {
    const child = found.child(key);
    if (!child) return { ...found.value, source: found.source };
    found = child;
  }
  return { ...((inKey && found.key) || found.value), source: found.source };
}
