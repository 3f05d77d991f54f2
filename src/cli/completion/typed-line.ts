import { homeFolder } from '../../files/paths.js';

const PIECE = /(\s+|\\\n)|'([^']*)('?)|"((?:\\.|[^"\\])*)\\?("?)|\\(.?)|[^\s'"\\]+/gs;

/**
 * Splits an unfinished command line as a shell would, and expands nothing but `~/`. The last word
 * is the one being typed, and it may be empty.
 */
export function splitLine(line: string): { words: string[]; openQuote?: string } {
  const words: string[] = [];
  let word: string | undefined;
  let openQuote: string | undefined;
  for (const [piece, gap, single, singleEnd, double, doubleEnd, escaped] of line.matchAll(PIECE)) {
    if (gap !== undefined) {
      if (word !== undefined) words.push(word);
      word = undefined;
      continue;
    }
    const bare =
      word === undefined && piece.startsWith('~/') ? (homeFolder() ?? '~') + piece.slice(1) : piece;
    word = (word ?? '') + (single ?? double?.replace(/\\([\\"$`])/g, '$1') ?? escaped ?? bare);
    if (singleEnd === '' || doubleEnd === '') openQuote = piece[0];
  }
  return { words: [...words, word ?? ''], openQuote };
}

/** Escapes text so that bash takes it literally, inside the quote that is open, if any. */
export function escapeForBash(text: string, openQuote: string | undefined): string {
  if (openQuote === "'") return text.replaceAll("'", `'\\''`);
  if (openQuote === '"') return text.replace(/[\\"$`]/g, '\\$&').replaceAll('!', '"\\!"');
  return text.replace(/[^\w@%+=:,./#\x80-\uffff-]|^#/g, '\\$&');
}
