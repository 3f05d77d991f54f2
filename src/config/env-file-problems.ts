export interface LineProblem {
  line: number;
  /** This follows the file and the line. It quotes nothing, since any text may be a secret. */
  message: string;
}

const ASSIGNMENT = /^\s*(?:export\s+)?[\w.-]+(?:\s*=|:(?=\s))/;
const QUOTES = ['"', "'", '`'];
/** These are control characters, spaces of no width, and the mark of a failed conversion. */
const STRAY = /[\x01-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u200b\u2060\ufeff\ufffd]/;

/** Finds the lines that dotenv passes over in silence, or reads in a way that nobody means. */
export function* envFileProblems(text: string): Generator<LineProblem> {
  for (let [start, line] = [0, 1]; start < text.length;) {
    const { end, message } = readEntry(text, start);
    if (message) yield { line, message };
    line += text.slice(start, end).split('\n').length;
    start = end + 1;
  }
}

/** An entry is one line, or all the lines of a quoted value. */
function readEntry(text: string, start: number): { end: number; message?: string } {
  const end = lineEnd(text, start);
  const line = text.slice(start, end);
  if (/^\s*(?:#|$)/.test(line)) return { end };
  const head = ASSIGNMENT.exec(text.slice(start, end + 1))?.[0];
  if (head === undefined) return { end, message: `is ignored: ${whyIgnored(line)}.` };

  const opening = skipSpace(text, start + head.length);
  const closing = closingQuote(text, opening);
  if (closing !== undefined) {
    return { end: lineEnd(text, closing), message: strayIn(text.slice(opening, closing)) };
  }
  const value = (line.slice(head.length).split('#')[0] ?? '').trim();
  const first = value.charAt(0);
  if (QUOTES.includes(first) && !value.includes(first, 1)) {
    return { end, message: 'has a quote that is not closed, so the quote is part of the value.' };
  }
  if (head === line && line.endsWith(':') && /^[^#]/.test(text.charAt(opening))) {
    const message = 'has nothing after its colon, so the next line becomes its value. Write "=".';
    if (opening < lineEnd(text, end + 1)) return { end: lineEnd(text, opening), message };
  }
  return { end, message: strayIn(value) };
}

/** As in dotenv, a quote closes a value if only a comment follows, even after a backslash. */
function closingQuote(text: string, opening: number): number | undefined {
  const quote = text.charAt(opening);
  if (!QUOTES.includes(quote)) return undefined;
  const restOfLine = /[^\S\n]*(?:#|\n|$)/y;
  let closing: number | undefined;
  for (let at = text.indexOf(quote, opening + 1); at >= 0; at = text.indexOf(quote, at + 1)) {
    restOfLine.lastIndex = at + 1;
    if (restOfLine.test(text)) closing = at;
    if (text[at - 1] !== '\\') break;
  }
  return closing;
}

function whyIgnored(line: string): string {
  if (STRAY.test(line.trim())) return `it holds an invisible character, ${strayName(line.trim())}`;
  if (/^\s*(?:setx?\s|\$env:|declare\s|ENV\s)/i.test(line)) {
    return 'only "export" may stand before NAME=value';
  }
  return line.includes('=')
    ? 'a name may hold only ASCII letters, digits, "_", "." and "-"'
    : 'it is not NAME=value, and a value of several lines needs quotes';
}

function strayIn(value: string): string | undefined {
  return STRAY.test(value)
    ? `has a stray character, ${strayName(value)}, in its value.`
    : undefined;
}

function strayName(text: string): string {
  const code = text.charCodeAt(text.search(STRAY));
  return `U+${code.toString(16).toUpperCase().padStart(4, '0')}`;
}

function lineEnd(text: string, from: number): number {
  const end = text.indexOf('\n', from);
  return end < 0 ? text.length : end;
}

function skipSpace(text: string, from: number): number {
  const space = /\s*/y;
  space.lastIndex = from;
  return from + (space.exec(text)?.[0].length ?? 0);
}
