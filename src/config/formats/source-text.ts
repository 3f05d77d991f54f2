import { readTextFile } from '../../files/text-file.js';
import { codeOf, ConfigError, type Mistake, messageOf, UsageError } from '../../model/errors.js';

export type Position = NonNullable<Mistake['position']>;

const REASONS = new Map([
  ['ENOENT', 'it does not exist'],
  ['ENOTDIR', 'it does not exist'],
  ['EISDIR', 'it is a folder'],
  ['EACCES', 'permission is denied'],
]);

/** The text of one of the user's files. Every failure is a `UsageError`. */
export function readSource(file: string): string {
  try {
    return readTextFile(file);
  } catch (error) {
    throw error instanceof UsageError ? error : unreadable(file, error);
  }
}

export function unreadable(file: string, error: unknown): UsageError {
  const reason = REASONS.get(codeOf(error) ?? '') ?? messageOf(error);
  return new UsageError(`Cannot read ${file}: ${reason}.`);
}

export function positionAt(text: string, offset: number): Position {
  let [line, lineStart] = [1, 0];
  for (let at = text.indexOf('\n'); at >= 0 && at < offset; at = text.indexOf('\n', at + 1)) {
    [line, lineStart] = [line + 1, at + 1];
  }
  return { line, column: offset - lineStart + 1 };
}

/** Something wrong with a file's text, rather than with what it says. */
export interface Flaw {
  offset: number;
  message: string;
  hint?: string;
}

const MOST_FLAWS = 50;

export function flawedFile(file: string, text: string, flaws: readonly Flaw[]): ConfigError {
  return new ConfigError(
    flaws
      .slice(0, MOST_FLAWS)
      .map(({ offset, ...flaw }) => ({ ...flaw, file, position: positionAt(text, offset) })),
  );
}

export function duplicateKey(key: string, offset: number): Flaw {
  return {
    offset,
    message: `The key ${JSON.stringify(key)} is given twice.`,
    hint: 'Remove or rename one of them.',
  };
}

export const MAX_DEPTH = 200;

export function tooDeep(offset: number): Flaw {
  return { offset, message: `This is nested deeper than the limit of ${MAX_DEPTH}.` };
}
