import { isUtf8 } from 'node:buffer';

/** One finished system call, as strace prints it. */
export interface Call {
  name: string;
  args: string[];
  /** This is missing if the call failed, or if its process died in it. */
  value?: number;
  /** The descriptor that the call returned is open on this. */
  opened?: string;
  error?: string;
  /** Other threads made calls between the start and the end of this one. */
  overlapped?: boolean;
}

const STRING = String.raw`"(?:[^"\\]|\\.)*"`;
/** strace escapes the angle brackets within a descriptor's path. */
const TOKEN = new RegExp(String.raw`${STRING}|(?<=\w)<[^<>]*>|[,()[\]{}]`, 'g');
const RESULT =
  /^ *= (?:(-1|\?) (E[A-Z0-9_]+) |\?(?: <unavailable>)?$|(\d+|0x[\da-f]+)(<.*| \(.*)?$)/;
const WHOLE_STRING = new RegExp(`^${STRING}$`);
const ESCAPES: Record<string, string> = { n: '\n', t: '\t', r: '\r', f: '\f', v: '\v' };

/** Parses `name(args) = result`, and throws for any other text. */
export function parseCall(text: string): Call {
  const open = text.indexOf('(');
  const args: string[] = [];
  let start = (TOKEN.lastIndex = open + 1);
  let depth = 0;
  for (let match; open > 0 && (match = TOKEN.exec(text));) {
    const [token] = match;
    if (token.length > 1) continue;
    if ('([{'.includes(token)) depth++;
    else if (depth > 0) depth -= token === ',' ? 0 : 1;
    else {
      args.push(text.slice(start, match.index).trim());
      start = match.index + 1;
      if (token === ',') continue;
      const result = RESULT.exec(text.slice(start));
      if (!result) break;
      const [, , error, value, note = ''] = result;
      const number = value === undefined ? undefined : Number(value);
      return { name: text.slice(0, open), args, value: number, error, opened: pathOfFd(note) };
    }
  }
  throw new Error(`strace printed a line that is not understood: ${text.slice(0, 120)}`);
}

/** Returns the text of a quoted argument, and throws if strace couldn't read all of it. */
export function stringOf(arg = ''): string {
  if (!WHOLE_STRING.test(arg)) throw new Error(`strace could not read a name: ${arg.slice(0, 80)}`);
  return unescaped(arg.slice(1, -1));
}

/** Returns the path in `3</a/b>`, or a text such as `pipe:[12]`. */
export function pathOfFd(arg = ''): string | undefined {
  const path = /^\w*<(.*?)(?: \(deleted\))?>/.exec(arg)?.[1];
  return path === undefined ? undefined : unescaped(path);
}

function unescaped(text: string): string {
  if (!text.includes('\\')) return text;
  const bytes = Buffer.from(
    text.replace(/\\(?:([0-7]{1,3})|(.))/g, (_all, octal: string | undefined, char: string) =>
      octal ? String.fromCharCode(parseInt(octal, 8)) : (ESCAPES[char] ?? char),
    ),
    'latin1',
  );
  // A string can't name such a file, so it would later pass for a missing one.
  if (!isUtf8(bytes)) throw new Error(`the name "${text}" is not valid UTF-8`);
  return bytes.toString();
}
