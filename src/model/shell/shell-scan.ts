/** This is the state that a POSIX shell would be in after reading a piece of text. */
export interface ShellState {
  /** Open constructs, outermost first: `'`, `$'`, `"`, a backtick, `${`, `((` or `(`. */
  open: string[];
  inComment: boolean;
  inHereDocument: boolean;
  /** The text ends in a backslash that escapes what comes next. */
  escaping: boolean;
  /** Where the last command outside any construct begins. */
  lastCommandAt: number;
}

interface HereDocument {
  delimiter: string;
  stripsTabs: boolean;
}

const HERE_DOCUMENT = /<<(-?)[ \t]*((?:'[^']*'|"[^"]*"|\\.|[^\s;&|<>()'"\\])*)/y;
const CLOSERS: Record<string, string> = {
  "'": "'",
  "$'": "'",
  '"': '"',
  '`': '`',
  '${': '}',
  '((': '))',
  '(': ')',
};

/** Is told which stretches are syntax or plain words (`code`), and which the shell passes over. */
type Visitor = (from: number, to: number, role: 'code' | 'ignored') => void;

/**
 * Returns the text with `_` in place of all that is quoted, and spaces in place of comments and
 * here-documents. It returns nothing for a text that it can't follow.
 */
export function codeOnly(text: string): string | undefined {
  const code = new Array<string>(text.length).fill('_');
  const { open } = scanShell(text, (from, to, role) => {
    for (let at = from; at < to; at++) code[at] = role === 'code' ? text.charAt(at) : ' ';
  });
  const joined = code.join('');
  // The scan would mistake the ) of a case pattern for the end of a ( ).
  return open.length > 0 || /\([^)]*\bcase\s/.test(joined) ? undefined : joined;
}

/** Follows quoting and nesting only. It does not parse commands. */
export function scanShell(text: string, visit?: Visitor): ShellState {
  const state: ShellState = {
    open: [],
    inComment: false,
    inHereDocument: false,
    escaping: false,
    lastCommandAt: 0,
  };
  const awaited: HereDocument[] = [];
  let wordStart = true;
  let at = 0;
  while (at < text.length) {
    const char = text.charAt(at);
    const inside = state.open.at(-1);
    const closer = inside && CLOSERS[inside];
    const opened = openerAt(text, at, inside);
    const atWordStart: boolean = wordStart;
    wordStart = false;
    if (char === '\\' && inside !== "'") {
      state.escaping = at === text.length - 1;
      wordStart = atWordStart && text[at + 1] === '\n';
      if (wordStart) visit?.(at, at + 2, 'ignored');
      at += 2;
    } else if (closer && text.startsWith(closer, at)) {
      if (state.open.pop() === '(') visit?.(at, at + 1, 'code');
      at += closer.length;
    } else if (opened) {
      state.open.push(opened.kind);
      wordStart = opened.kind === '(';
      at += opened.length;
      if (wordStart) visit?.(at - 1, at, 'code');
    } else if (inside !== undefined && inside !== '(') {
      at++;
    } else if (char === '#' && atWordStart) {
      const end = text.indexOf('\n', at);
      visit?.(at, end === -1 ? text.length : end, 'ignored');
      at = end;
      if (at === -1) return { ...state, inComment: true };
    } else if (text.startsWith('<<<', at)) {
      at += 3;
    } else if (text.startsWith('<<', at)) {
      HERE_DOCUMENT.lastIndex = at;
      const [whole = '<<', dash, word = ''] = HERE_DOCUMENT.exec(text) ?? [];
      awaited.push({ delimiter: word.replace(/['"\\]/g, ''), stripsTabs: dash === '-' });
      at += whole.length;
      if (at === text.length) return { ...state, inHereDocument: true };
    } else {
      const redirects = /[<>]/.test(text.charAt(at - 1));
      wordStart = /[\s;&|<>]/.test(char);
      visit?.(at, at + 1, 'code');
      const from = ++at;
      if (char === '\n') at = skipHereDocuments(text, at, awaited.splice(0));
      visit?.(from, at === -1 ? text.length : at, 'ignored');
      if (at === -1) return { ...state, inHereDocument: true };
      if (inside === undefined && /[\n;&|]/.test(char) && !redirects) state.lastCommandAt = at;
    }
  }
  return state;
}

function openerAt(text: string, at: number, inside: string | undefined) {
  if (inside === "'" || inside === "$'" || inside === '`') return undefined;
  const pattern = inside === '"' ? /^(?:\$\(\(?|\$\{|`)/ : /^(?:\$?\(\(?|\$\{|\$?'|["`])/;
  const mark = pattern.exec(text.slice(at, at + 3))?.[0];
  return mark ? { kind: mark.replace('$(', '('), length: mark.length } : undefined;
}

/** Returns the offset after these here-documents, or -1 if the text ends inside one. */
function skipHereDocuments(text: string, from: number, documents: HereDocument[]): number {
  let at = from;
  for (const { delimiter, stripsTabs } of documents) {
    for (let closed = false; !closed;) {
      const end = text.indexOf('\n', at);
      if (end === -1) return -1;
      const line = text.slice(at, end);
      closed = (stripsTabs ? line.replace(/^\t+/, '') : line) === delimiter;
      at = end + 1;
    }
  }
  return at;
}
