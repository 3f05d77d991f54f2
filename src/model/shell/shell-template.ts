import { quoteCmdWord, quoteWord } from './quote.js';
import { asScriptFile, hasShebang } from './shebang.js';
import { scanShell } from './shell-scan.js';

/** A dialect is a shell's quoting rules. Nothing can be quoted safely for an `unknown` shell. */
export type Dialect = 'posix' | 'cmd' | 'unknown';

export type ShellValue = string | number | boolean | ShellTemplate | readonly ShellValue[];

// The symbol is registered, so templates from another copy of the package are recognised too.
const BRAND: unique symbol = Symbol.for('taskrunner.shell-template');

/** A shell line whose values are quoted once the shell that runs it is known. */
export interface ShellTemplate {
  readonly [BRAND]: (dialect: Dialect) => string;
  /** Returns the line as it is written for a POSIX shell. */
  toString(): string;
}

/**
 * Builds a shell line in which each value, and each item of an array, stays one argument.
 * It throws where a value can't be quoted safely, such as inside quotes or a here-document.
 */
export function sh(strings: TemplateStringsArray, ...values: ShellValue[]): ShellTemplate {
  if (!Array.isArray((strings as Partial<TemplateStringsArray>).raw)) {
    throw new TypeError('sh is a template tag: write sh`echo ${value}`, without parentheses.');
  }
  // JavaScript has no cooked text for an escape that it doesn't know, such as sed's \1.
  const written = strings.raw.map((raw, index) => strings[index] ?? raw);
  // A script is tidied before the values are put in, because their own lines must not change.
  const texts = hasShebang(written[0] ?? '')
    ? asScriptFile(written.join('\0')).split('\0')
    : written;
  const render = (dialect: Dialect) =>
    texts.reduce((line, text, index) => append(line, values[index - 1], dialect) + text);
  const posix = render('posix');
  return {
    [BRAND]: (dialect) => (dialect === 'posix' ? posix : render(dialect)),
    toString: () => posix,
  };
}

export function isShellTemplate(value: unknown): value is ShellTemplate {
  return typeof value === 'object' && value !== null && BRAND in value;
}

export function renderShellLine(line: string | ShellTemplate, dialect: Dialect): string {
  return typeof line === 'string' ? line : line[BRAND](dialect);
}

function append(line: string, value: unknown, dialect: Dialect): string {
  const hazard = hazardAtEnd(line, dialect);
  if (hazard) {
    throw new TypeError(
      `sh cannot safely put a value ${hazard}, after: ${line.slice(-40)}\n` +
        'Let the value stand unquoted, as sh quotes it itself, or pass it in env.',
    );
  }
  if (Array.isArray(value)) {
    return (value as unknown[]).reduce<string>(
      (sofar, item, index) => append(index === 0 ? sofar : `${sofar} `, item, dialect),
      line,
    );
  }
  if (isShellTemplate(value)) return line + value[BRAND](dialect);
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'boolean') {
    const given = value === null ? 'null' : typeof value;
    throw new TypeError(`sh was given ${given} for a value, after: ${line.slice(-40)}`);
  }
  const word = String(value);
  return line + (dialect === 'cmd' ? quoteCmdWord(word) : quoteAfter(line, word));
}

/** Leaves a word bare only where the text around it can't give it another meaning. */
function quoteAfter(line: string, word: string): string {
  const quoted = quoteWord(word, true);
  const lastCommand = line.slice(scanShell(line).lastCommandAt);
  // Digits could become a file descriptor, and a name part of a variable, a brace or a keyword.
  const standsAlone = /^\s*[\w./-]+\s(?:.*[\s=/:])?$/s.test(lastCommand) && !/[{[~]/.test(line);
  if (quoted !== word || (standsAlone && !/^\d+$/.test(word))) return quoted;
  return `'${word}'`;
}

function hazardAtEnd(line: string, dialect: Dialect): string | undefined {
  if (dialect === 'unknown') return 'into a line for a shell that is neither POSIX nor cmd.exe';
  if (dialect === 'cmd') {
    const bare = line.replace(/\^.|"[^"]*"/gs, '');
    if (bare.includes('"')) return 'inside quotes';
    return bare.endsWith('^') ? 'after a caret' : undefined;
  }
  const { open, inComment, inHereDocument, escaping } = scanShell(line);
  if (inComment) return 'in a comment';
  if (inHereDocument) return 'in a here-document';
  if (escaping) return 'after a backslash';
  if (open.includes('`')) return 'inside backticks';
  if (open.includes('${') || open.includes('((')) return 'inside an expansion';
  if (open.length > 0 && open.at(-1) !== '(') return 'inside quotes';
  // The scan would mistake the ) of a case pattern for the end of a quoted $( ).
  if (/"[^]*\$\([^]*\bcase\s/.test(line)) return 'after a case inside "$( )"';
  return line.endsWith('$') ? 'after a $' : undefined;
}
