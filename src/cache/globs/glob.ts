import { isAbsolute, posix, relative, sep } from 'node:path';
import picomatch from 'picomatch';
import { UsageError } from '../../model/errors.js';

/** A glob is a pattern whose braces are expanded, split at its slashes. */
export interface Glob {
  /** This is the pattern as the user wrote it. */
  pattern: string;
  excludes: boolean;
  segments: readonly Segment[];
}

export interface Segment {
  text: string;
  /** A plain name has no wildcard. */
  wildcard?: RegExp;
  ignoresCase?: boolean;
}

export const ANY_DEPTH = '**';
const ANY_NAME: Segment = { text: '*', wildcard: /^/ };
const MAX_ALTERNATIVES = 1000;
const INNERMOST_BRACES = /(?<!\\)\{([^{}]*,[^{}]*)\}/;
const HAS_WILDCARD = /(?<!\\)(?:[*?]|\[.+\]|[+@!]\(.*\))/;

export function parseGlobs(pattern: string, root: string): Glob[] {
  const excludes = pattern.startsWith('!');
  const written = excludes ? pattern.slice(1) : pattern;
  const fromRoot = isAbsolute(written) ? relative(root, written) : written;
  return expandBraces(fromRoot.replaceAll(sep, '/')).map((text) => ({
    pattern,
    excludes,
    segments: parseSegments(text),
  }));
}

/** Gives the plain names that a glob starts with. */
export function baseOf({ segments }: Glob): string[] {
  const end = segments.findIndex((segment) => segment.wildcard);
  return segments.slice(0, end === -1 ? undefined : end).map((segment) => segment.text);
}

/** Gives a pattern that matches only this path. */
export function escapeGlob(path: string): string {
  return sep === '/' ? path.replace(/[\\*?[\]{}()!]/g, '\\$&') : path;
}

function expandBraces(pattern: string): string[] {
  const texts = new Set([pattern]);
  for (const text of texts) {
    const braces = INNERMOST_BRACES.exec(text);
    if (!braces) continue;
    texts.delete(text);
    const before = text.slice(0, braces.index);
    const after = text.slice(braces.index + braces[0].length);
    for (const choice of (braces[1] ?? '').split(',')) texts.add(before + choice + after);
    if (texts.size > MAX_ALTERNATIVES) {
      throw new UsageError(
        `The pattern ${pattern} has more than ${MAX_ALTERNATIVES} alternatives.`,
      );
    }
  }
  return [...texts];
}

function parseSegments(text: string): Segment[] {
  const names = posix
    .normalize(text)
    .split('/')
    .filter((name) => name !== '' && name !== '.');
  // A matched folder includes its contents, so `a/**` and `a/**/*` mean the same as `a/*`.
  if (names.length === 0 || names.at(-1) === ANY_DEPTH || names.at(-1) === '..') names.push('*');
  while (names.at(-1) === '*' && names.at(-2) === ANY_DEPTH) names.splice(-2, 1);
  return names.map(parseSegment);
}

export function parseSegment(text: string): Segment {
  if (text === '*' || text === ANY_DEPTH) return { ...ANY_NAME, text };
  if (!HAS_WILDCARD.test(text)) return { text: text.replace(/\\(.)/g, '$1') };
  // Unescaped, picomatch would read `(shop)*` as a group of a regular expression.
  const escaped = text.replace(/(?<![\\*?+@!])\(([^()]*)\)/g, '\\($1\\)');
  const options = {
    dot: true,
    nonegate: true,
    nobrace: true,
    keepQuotes: true,
    posix: true,
    flags: 's',
  };
  return { text, wildcard: picomatch.makeRe(escaped, options) };
}
