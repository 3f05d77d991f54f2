import { statSync } from 'node:fs';
import { dirname, sep } from 'node:path';
import { foldersUpFrom } from '../../files/paths.js';
import { type AcceptsDamage, readTextFile } from '../../files/text-file.js';
import { attempt } from '../../model/attempt.js';
import { codeOf, ConfigError, type Mistake, messageOf, UsageError } from '../../model/errors.js';

export type Position = NonNullable<Mistake['position']>;

const REASONS = new Map([
  ['ENOENT', 'it does not exist'],
  ['ENOTDIR', 'it does not exist'],
  ['EISDIR', 'it is a folder'],
  ['EACCES', 'permission is denied'],
]);

/** Reads one of the user's files, and turns every failure into a `UsageError`. */
export function readSource(file: string, acceptsDamage?: AcceptsDamage): string {
  try {
    return readTextFile(file, acceptsDamage);
  } catch (error) {
    throw error instanceof UsageError ? error : unreadable(file, error);
  }
}

export function unreadable(file: string, error: unknown): UsageError {
  const closed = codeOf(error) === 'EACCES' ? closedFolderAbove(file) : undefined;
  if (closed)
    return new UsageError(
      `Cannot look for ${file}: permission to enter the folder ${closed} is denied.`,
    );
  const reason = REASONS.get(codeOf(error) ?? '') ?? messageOf(error);
  return new UsageError(`Cannot read ${file}: ${reason}.`);
}

/** Everything beneath such a folder is denied, including files that don't exist. */
function closedFolderAbove(file: string): string | undefined {
  const canEnter = (folder: string) => attempt(() => statSync(`${folder}${sep}.`)) !== undefined;
  return foldersUpFrom(dirname(file)).findLast((folder) => !canEnter(folder));
}

export function positionAt(text: string, offset: number): Position {
  let [line, lineStart] = [1, 0];
  for (let at = text.indexOf('\n'); at >= 0 && at < offset; at = text.indexOf('\n', at + 1)) {
    [line, lineStart] = [line + 1, at + 1];
  }
  return { line, column: offset - lineStart + 1 };
}

/** An error in a file's syntax, found before its keys and values are checked. */
export interface SyntaxProblem {
  offset: number;
  message: string;
  hint?: string;
}

const MAX_SYNTAX_PROBLEMS = 50;

export function problemsInFile(
  file: string,
  text: string,
  problems: readonly SyntaxProblem[],
): ConfigError {
  return new ConfigError(
    problems
      .slice(0, MAX_SYNTAX_PROBLEMS)
      .map(({ offset, ...problem }) => ({ ...problem, file, position: positionAt(text, offset) })),
  );
}

export function duplicateKey(key: string, offset: number): SyntaxProblem {
  return {
    offset,
    message: `The key ${JSON.stringify(key)} is given twice.`,
    hint: 'Remove or rename one of them.',
  };
}

export const MAX_DEPTH = 200;

export function tooDeep(offset: number): SyntaxProblem {
  return { offset, message: `This is nested deeper than the limit of ${MAX_DEPTH}.` };
}
