import { type Node, parseTree, printParseErrorCode, visit } from 'jsonc-parser';
import { duplicateKey, type Flaw } from './source-text.js';
import type { Span, Written } from './span.js';

const MESSAGES: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'This is not JSON. Keys and texts go in double quotes.',
  InvalidCommentToken: 'JSON has no comments.',
  InvalidNumberFormat: 'This is not a number.',
  PropertyNameExpected: 'A key in double quotes was expected here.',
  ValueExpected: 'A value was expected here.',
  ColonExpected: 'A colon was expected here.',
  CommaExpected: 'A comma is missing before this.',
  CloseBraceExpected: 'A "}" is missing.',
  CloseBracketExpected: 'A "]" is missing.',
  EndOfFileExpected: 'The file should have ended before this.',
  UnexpectedEndOfString: 'This text has no closing quote on its line.',
  InvalidEscapeCharacter: 'This text has an unknown escape. Write a backslash as \\\\.',
  InvalidCharacter: 'This text holds a tab or another control character. Write a tab as \\t.',
};

/** The first syntax error. Those after it mostly follow from it. */
export function syntaxFlaw(text: string): Flaw | undefined {
  let flaw: Flaw | undefined;
  const onError = (code: Parameters<typeof printParseErrorCode>[0], offset: number) => {
    if (flaw) return;
    const before = text.slice(0, offset).trimEnd();
    flaw =
      before.endsWith(',') && /[\]}]/.test(text.charAt(offset))
        ? { offset: before.length - 1, message: 'JSON allows no comma after the last item.' }
        : { offset, message: MESSAGES[printParseErrorCode(code)] ?? 'This is not valid JSON.' };
  };
  try {
    visit(text, { onError }, { disallowComments: true });
  } catch (error) {
    // What follows an error may be nested without end.
    if (!flaw) throw error;
  }
  return flaw;
}

export function duplicateKeys(text: string, under?: string): Flaw[] {
  const flaws: Flaw[] = [];
  const open: Set<string>[] = [];
  visit(text, {
    onObjectBegin: () => void open.push(new Set()),
    onObjectEnd: () => void open.pop(),
    onObjectProperty(key, offset, _length, _line, _column, path) {
      if (open.at(-1)?.has(key) && (under === undefined || (path()[0] ?? key) === under)) {
        flaws.push(duplicateKey(key, offset));
      }
      open.at(-1)?.add(key);
    },
  });
  return flaws;
}

export function writtenJson(text: string): Written | undefined {
  const top = parseTree(text);
  return top && written(top);
}

function written(node: Node, keyNode?: Node): Written {
  return {
    value: span(node),
    key: keyNode && span(keyNode),
    child(key) {
      if (node.type === 'array') {
        const item = node.children?.[Number(key)];
        return item && written(item);
      }
      const property = node.children?.findLast(({ children }) => children?.[0]?.value === key);
      const [name, value] = property?.children ?? [];
      return value && written(value, name);
    },
  };
}

function span({ offset, length }: Node): Span {
  return { start: offset, end: offset + length };
}
