import { printParseErrorCode, visit } from 'jsonc-parser';
import { duplicateKey, type SyntaxProblem } from './source-text.js';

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

/** Finds the first syntax error. Later ones are mostly caused by it. */
export function firstSyntaxProblem(text: string): SyntaxProblem | undefined {
  let problem: SyntaxProblem | undefined;
  const onError = (code: Parameters<typeof printParseErrorCode>[0], offset: number) => {
    if (problem) return;
    const before = text.slice(0, offset).trimEnd();
    problem =
      before.endsWith(',') && /[\]}]/.test(text.charAt(offset))
        ? { offset: before.length - 1, message: 'JSON allows no comma after the last item.' }
        : { offset, message: MESSAGES[printParseErrorCode(code)] ?? 'This is not valid JSON.' };
  };
  try {
    visit(text, { onError }, { disallowComments: true });
  } catch (error) {
    // The text after an error may be nested deeply enough to overflow the stack.
    if (!problem) throw error;
  }
  return problem;
}

export function duplicateKeys(text: string, under?: string): SyntaxProblem[] {
  const problems: SyntaxProblem[] = [];
  const open: Set<string>[] = [];
  visit(text, {
    onObjectBegin: () => void open.push(new Set()),
    onObjectEnd: () => void open.pop(),
    onObjectProperty(key, offset, _length, _line, _column, path) {
      if (open.at(-1)?.has(key) && (under === undefined || (path()[0] ?? key) === under)) {
        problems.push(duplicateKey(key, offset));
      }
      open.at(-1)?.add(key);
    },
  });
  return problems;
}
