import { statSync } from 'node:fs';
import { codeOf, UsageError } from '../model/errors.js';
import { positionAt, readSource } from './formats/source-text.js';

/** Merges the variables of these files. A later file wins, and a missing one is skipped. */
export async function readEnvFiles(files: readonly string[]): Promise<Record<string, string>> {
  const values: Record<string, string> = {};
  for (const file of files.filter(isPresent)) {
    const text = readSource(file);
    const offset = text.indexOf('\0');
    if (offset >= 0) {
      // The error doesn't show the line, which may hold a secret.
      const { line } = positionAt(text, offset);
      throw new UsageError(`${file}:${line} holds a NUL character, which no variable can.`);
    }
    const { parse } = await import('dotenv');
    Object.assign(values, parse(text));
  }
  return values;
}

/** A folder counts as missing: `.env` is also a common name for a Python environment. */
function isPresent(file: string): boolean {
  try {
    return statSync(file, { throwIfNoEntry: false })?.isDirectory() === false;
  } catch (error) {
    return codeOf(error) !== 'ENOTDIR';
  }
}
