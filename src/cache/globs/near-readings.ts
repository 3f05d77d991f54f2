import { lstatSync, readdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { attempt } from '../../model/attempt.js';
import { baseOf, escapeGlob, type Glob, parseGlobs, parseSegment, type Segment } from './glob.js';
import { compileGlobs, type MatchState, type Patterns } from './patterns.js';

const BRACKETS = /(?<!\\)(?:\[\[[^\]]*\]\]|\[[^\]]*\])/g;
const NUMBER_RANGE = /\{(\d{1,3})\.\.(\d{1,3})\}/g;

/**
 * Compiles `inputs` so that a file counts if a pattern was probably meant for it. Too many inputs
 * cost a run, while too few give a stale hit. `cwd` is the task's folder, relative to the root.
 */
export function compileInputs(patterns: readonly string[], root: string, cwd = '.'): Patterns {
  const read = patterns.map((pattern) => ({ pattern, globs: likelyGlobs(pattern, root) }));
  const exclusions = read.flatMap(({ globs }) => globs.filter((glob) => glob.excludes));
  const hasBase = (glob: Glob) => attempt(() => lstatSync(join(root, ...baseOf(glob))));
  return compileGlobs(
    read.flatMap(({ pattern, globs }) => {
      if (pattern.startsWith('!')) return globs;
      if (!matchesAny(root, compileGlobs([...globs, ...exclusions]).start)) {
        const looser = globsOf(looseSpellings(pattern, cwd), pattern, root);
        return [...globs, ...[...globs, ...looser].map(ignoringCase)];
      }
      // One alternative in braces may miss its folder while another matches.
      const lost = globs.length > 1 ? globs.filter((glob) => !hasBase(glob)) : [];
      return [...globs, ...lost.map(ignoringCase)];
    }),
  );
}

/** These readings always count, since a pattern can match some files and miss the one it names. */
function likelyGlobs(pattern: string, root: string): Glob[] {
  const globs = parseGlobs(pattern, root);
  if (pattern.startsWith('!')) return globs;
  const asInOtherTools = pattern
    .replace(NUMBER_RANGE, (_, from: string, to: string) => `{${numbersBetween(from, to).join()}}`)
    .replace(/(?<![\\{])\{([^{}]+)\}/g, (_, list: string) => {
      const items = list.split(',').map((item) => item.trim());
      return items.length > 1 ? `{${items.join()}}` : items.join();
    })
    .replace(/(?<![\\*?+@!])\(([^()/]*\|[^()/]*)\)/g, '@($1)')
    .replace(/(^|\/)\*\*(?=[^*/])/g, '$1**/*');
  const spellings = new Set([asInOtherTools, pattern.normalize('NFC'), pattern.normalize('NFD')]);
  if (/\{.*,.*\}/.test(pattern) && !pattern.includes('*')) spellings.add(escapeGlob(pattern));
  spellings.delete(pattern);
  return [...globs, ...globsOf([...spellings], pattern, root)].map((glob) => ({
    ...glob,
    segments: glob.segments.map(withLiteralBrackets),
  }));
}

/** These readings count only for a pattern that matches nothing. */
function looseSpellings(pattern: string, cwd: string): string[] {
  const tidy = pattern.trim().replaceAll('\\', '/');
  return [
    tidy,
    tidy.replace(/^\/+(?=.)/, ''),
    tidy.replace(/^~(?=\/)/, () => escapeGlob(attempt(homedir) ?? '~')),
    pattern.replace(/[{}]/g, '\\$&'),
    `${escapeGlob(cwd)}/${tidy}`,
  ].filter((spelling) => spelling.trim() !== '');
}

function globsOf(spellings: readonly string[], pattern: string, root: string): Glob[] {
  return [...new Set(spellings)]
    .flatMap((spelling) => attempt(() => parseGlobs(spelling, root)) ?? [])
    .filter((glob) => !glob.excludes)
    .map((glob) => ({ ...glob, pattern }));
}

function numbersBetween(from: string, to: string): string[] {
  const width = from.startsWith('0') ? from.length : 0;
  return Array.from({ length: Number(to) - Number(from) + 1 }, (_, step) =>
    String(Number(from) + step).padStart(width, '0'),
  );
}

/** Lets `[...slug].*` match `[...slug].tsx`. In `[id].[jt]s`, only the first pair is part of the name. */
function withLiteralBrackets(segment: Segment): Segment {
  const { text, wildcard } = segment;
  if (!wildcard || !/[[(]/.test(text)) return segment;
  const readings = [...text.matchAll(BRACKETS)].map(({ 0: pair, index }) => {
    const end = index + pair.length;
    return text.slice(0, end).replace(/(?<!\\)[[\]]/g, '\\$&') + text.slice(end);
  });
  const sources = [wildcard, ...readings.map((reading) => regExpOf(parseSegment(reading)))].map(
    ({ source }) => source,
  );
  const onlyStars = `^${text.split('*').map(escapeRegExp).join('.*')}$`;
  return { text, wildcard: new RegExp([...sources, onlyStars].join('|'), 's') };
}

function ignoringCase(glob: Glob): Glob {
  const segments = glob.segments.map((segment) =>
    segment.text.toLowerCase() === segment.text.toUpperCase()
      ? segment
      : { text: segment.text, wildcard: new RegExp(regExpOf(segment), 'is'), ignoresCase: true },
  );
  // The folders above the project are spelled right, and may not be open to listing.
  const isOutside = glob.segments[0]?.text === '..' && glob.pattern.startsWith('/');
  return isOutside ? glob : { ...glob, segments };
}

function regExpOf({ text, wildcard }: Segment): RegExp {
  return wildcard ?? new RegExp(`^${escapeRegExp(text)}$`);
}

function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** Looks at the nearest folders first, and stops at the first match. */
function matchesAny(root: string, start: MatchState): boolean {
  const pending: [string, MatchState][] = [[root, start]];
  const seen = new Set<string>();
  for (const [folder, state] of pending) {
    const list = () => readdirSync(folder, { withFileTypes: true });
    // A plain file that does not match needs no further look.
    const listed = ((state.hasWildcard && attempt(list)) || [])
      .filter((entry) => !entry.isFile() || state.enter(entry.name).matches)
      .map((entry) => entry.name);
    for (const name of [...state.names, ...listed]) {
      const inner = state.enter(name);
      if (!inner.matches && !inner.mayMatchBeneath) continue;
      const path = `${folder}/${name}`;
      const stats = attempt(() => statSync(path, { throwIfNoEntry: false }));
      if (stats && inner.matches) return true;
      if (!stats?.isDirectory()) continue;
      // A link may lead in a circle.
      const visit = `${stats.dev} ${stats.ino} ${inner.id}`;
      if (!seen.has(visit)) pending.push([path, inner]);
      seen.add(visit);
    }
  }
  return false;
}
