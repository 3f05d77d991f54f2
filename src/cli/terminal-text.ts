import { Help } from '@commander-js/extra-typings';

/** A longer name overflows its column, so that it does not push every description aside. */
const WIDEST_COLUMN = 32;
const NARROWEST_TEXT = 20;
const wrapper = Object.assign(new Help(), { minWidthToWrap: NARROWEST_TEXT });

/** This matches control characters, and the characters that change the direction of text. */
const UNPRINTABLE = /[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** Escapes the characters that a terminal would act on. Line breaks and tabs are kept. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function oneLine(text: string): string {
  const parts = text.trim().split(/[\n\t]/);
  return printable(parts.map((part) => part.trim()).join(' '));
}

export function printableJson(data: unknown): string {
  return `${printable(JSON.stringify(data, null, 2))}\n`;
}

export function indent(lines: readonly string[], by = '  '): string[] {
  return lines.map((line) => line && by + line);
}

export function columnWidth(names: readonly string[]): number {
  return names.reduce(
    (widest, { length }) => (length > WIDEST_COLUMN ? widest : Math.max(widest, length)),
    0,
  );
}

export function truncate(text: string, width: number): string {
  const most = Math.max(width, NARROWEST_TEXT);
  return text.length > most ? `${text.slice(0, most - 1).replace(/[\ud800-\udbff]$/, '')}…` : text;
}

/** Puts a name and its text side by side, and wraps the text to fit in `columns`. */
export function twoColumns(
  [name, text]: readonly [string, string],
  { width, columns = Infinity }: { width: number; columns?: number },
  [paintName, paintText]: readonly ((text: string) => string)[] = [],
): string[] {
  const painted = paintName?.(name) ?? name;
  if (text === '') return [painted];
  const wrapped = wrapper.boxWrap(text, Math.max(columns - width - 2, NARROWEST_TEXT));
  const lines = wrapped.split('\n').map((line) => paintText?.(line) ?? line);
  const margin = ' '.repeat(width + 2);
  if (name.length > width && columns !== Infinity) return [painted, ...indent(lines, margin)];
  const gap = ' '.repeat(Math.max(width - name.length, 0) + 2);
  return [painted + gap + (lines[0] ?? ''), ...indent(lines.slice(1), margin)];
}
