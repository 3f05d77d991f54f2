import type { KeyPath } from '../../model/errors.js';

/** A stretch of a file's text, by offsets. */
export interface Span {
  start: number;
  end: number;
}

export interface Source {
  file: string;
  text: string;
}

/** A value as it is written in a file, whatever the format. */
export interface Written {
  /** Given where it may be another file than the config. */
  source?: Source;
  value: Span;
  key?: Span;
  child(key: string | number): Written | undefined;
}

/** Where a key path is written. A computed value has no place, so its nearest parent stands in. */
export function spanOf(top: Written, path: KeyPath, inKey: boolean): Span & { source?: Source } {
  let found = top;
  for (const key of path) {
    const child = found.child(key);
    if (!child) return { ...found.value, source: found.source };
    found = child;
  }
  return { ...((inKey && found.key) || found.value), source: found.source };
}
