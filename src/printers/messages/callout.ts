import type { ChalkInstance } from 'chalk';
import stringWidth from 'string-width';

export interface Callout {
  message: string;
  hint?: string;
  file?: string;
  keyPath?: string;
  /** `column` counts from 1, and `length` may reach past the line. */
  excerpt?: { line: number; column: number; length: number; text: string };
}

/** A longer line is cut to the part around the mistake. */
const WIDEST_LINE = 100;
const LEAD = 30;

/** Formats one mistake with its source line underlined. It uses no colour that a light or dark theme hides. */
export function formatCallout(callout: Callout, colors: ChalkInstance): string {
  const { message, hint, file, keyPath, excerpt } = callout;
  const place = file && (excerpt ? `${file}:${excerpt.line}:${excerpt.column}` : file);
  const where = [place && colors.bold(visible(place)), keyPath && `at ${visible(keyPath)}`];
  return [
    `${colors.red.bold('error:')} ${indented(message)}`,
    where.some(Boolean) && `  ${where.filter(Boolean).join(' ')}`,
    excerpt && underlined(excerpt, colors),
    hint && `  ${indented(hint)}`,
  ]
    .filter(Boolean)
    .join('\n');
}

function underlined(excerpt: NonNullable<Callout['excerpt']>, colors: ChalkInstance): string {
  const { line, column, length, text } = excerpt;
  const start = column - 1;
  const from = text.length > WIDEST_LINE ? Math.max(0, start - LEAD) : 0;
  const to = from + WIDEST_LINE;
  const before = (from > 0 ? '…' : '') + visible(text.slice(from, start));
  const marked = visible(text.slice(start, Math.min(start + length, to)));
  const after = visible(text.slice(start + length, to)) + (text.length > to ? '…' : '');
  const carets = '^'.repeat(Math.max(1, stringWidth(marked.trimEnd())));
  const gutter = ' '.repeat(String(line).length);
  return [
    `  ${colors.dim(`${line} |`)} ${before}${marked}${after}`.trimEnd(),
    `  ${colors.dim(`${gutter} |`)} ${' '.repeat(stringWidth(before))}${colors.red.bold(carets)}`,
  ].join('\n');
}

function indented(text: string): string {
  return text.split('\n').map(visible).join('\n  ');
}

/** A user's text must not control the terminal. */
function visible(text: string): string {
  return text.replaceAll('\t', '  ').replace(/[\x00-\x1f\x7f-\x9f]/g, '\ufffd');
}
