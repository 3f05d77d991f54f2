import { visit } from 'jsonc-parser';
import { type KeepsText, roundedInRequest } from './keeps-text.js';
import { problemsInFile } from './source-text.js';

/** Puts quotes around the numbers that would lose their spelling and are wanted as text. */
export function quoteNumbers(text: string, file: string, keepsText: KeepsText): string {
  let [quoted, copiedUpTo] = ['', 0];
  visit(text, {
    onLiteralValue(value: unknown, offset, length, _line, _column, path) {
      if (typeof value !== 'number') return;
      const spelling = text.slice(offset, offset + length);
      if (String(value) === spelling) return;
      const keys = path().filter((key) => typeof key === 'string');
      if (!keepsText(keys)) {
        const problems = roundedInRequest(keys, spelling, offset);
        if (problems.length > 0) throw problemsInFile(file, text, problems);
        return;
      }
      quoted += `${text.slice(copiedUpTo, offset)}"${spelling}"`;
      copiedUpTo = offset + length;
    },
  });
  return quoted + text.slice(copiedUpTo);
}
