import type { Position } from '../formats/source-text.js';

/** Stripping types keeps lines but moves columns, so this finds the token in the original line. */
export function realign(position: Position, stripped: string[], written: string[]): Position {
  const { line, column } = position;
  const [from, to] = [stripped[line - 1] ?? '', written[line - 1] ?? ''];
  const token = /^(?:[\w$]+|'[^']*'|"[^"]*"|\S)/.exec(from.slice(column - 1))?.[0] ?? '\n';
  const after = to.indexOf(token, column - 1);
  const index = after >= 0 ? after : to.lastIndexOf(token);
  return { line, column: Math.max(0, index >= 0 ? index : to.search(/\S/)) + 1 };
}
