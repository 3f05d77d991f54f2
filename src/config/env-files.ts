import { statSync } from 'node:fs';
import { codeOf, UsageError } from '../model/errors.js';
import type { Project } from '../model/project.js';
import { envFileProblems } from './env-file-problems.js';
import { positionAt, readSource } from './formats/source-text.js';

const MAX_WARNINGS_PER_FILE = 5;

/** Merges the variables of these files. A later file wins, and a missing one is skipped. */
export async function readEnvFiles(
  files: readonly string[],
): Promise<Pick<Project, 'fileEnv' | 'warnings'>> {
  const fileEnv: Record<string, string> = {};
  const warnings: string[] = [];
  for (const file of files.filter(isPresent)) {
    const { parse } = await import('dotenv');
    // A comment in another encoding does no harm, but a value would be wrong.
    const hasSoundValues = (text: string) => !Object.values(parse(text)).join().includes('\uFFFD');
    const text = readSource(file, hasSoundValues);
    const offset = text.indexOf('\0');
    if (offset >= 0) {
      // The error doesn't show the line, which may hold a secret.
      const { line } = positionAt(text, offset);
      throw new UsageError(
        `${file}:${line} holds a NUL character, which no variable can.`,
        'Save the whole file as UTF-8. In Windows PowerShell, ">>" appends UTF-16.',
      );
    }
    Object.assign(fileEnv, parse(text));
    warnings.push(...warningsAbout(file, text));
  }
  return { fileEnv, warnings };
}

function* warningsAbout(file: string, text: string): Generator<string> {
  let count = 0;
  for (const { line, message } of envFileProblems(text)) {
    if (++count <= MAX_WARNINGS_PER_FILE) yield `${file}:${line} ${message}`;
  }
  if (count > MAX_WARNINGS_PER_FILE)
    yield `${file} has ${count - MAX_WARNINGS_PER_FILE} more like these.`;
}

/** A folder counts as missing: `.env` is also a common name for a Python environment. */
function isPresent(file: string): boolean {
  try {
    return statSync(file, { throwIfNoEntry: false })?.isDirectory() === false;
  } catch (error) {
    return codeOf(error) !== 'ENOTDIR';
  }
}
