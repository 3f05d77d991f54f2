import { ConfigError, messageOf } from '../../model/errors.js';
import type { KeepsText } from './keeps-text.js';
import { problemsInFile, MAX_DEPTH, tooDeep } from './source-text.js';

export async function parseJson(text: string, file: string): Promise<unknown> {
  try {
    return JSON.parse(text);
  } catch (error) {
    countKeysInText(text, file);
    const problem = (await import('./json-problems.js')).firstSyntaxProblem(text);
    if (problem) throw problemsInFile(file, text, [problem]);
    throw new ConfigError([{ file, message: messageOf(error) }]);
  }
}

/**
 * `JSON.parse` lets the last of two equal keys win. Counting keys shows whether that happened,
 * so a clean file needs no second parser. `under` limits the check to one top-level key.
 */
export async function refuseDuplicateKeys(
  text: string,
  file: string,
  parsed: unknown,
  under?: string,
): Promise<void> {
  if (countKeysInText(text, file) === countKeys(parsed)) return;
  const problems = (await import('./json-problems.js')).duplicateKeys(text, under);
  if (problems.length > 0) throw problemsInFile(file, text, problems);
}

/** `JSON.parse` turns 1.10 into 1.1. This gives such a number its spelling back, where it counts. */
export async function keepSpellings(
  text: string,
  file: string,
  parsed: unknown,
  keepsText: KeepsText,
): Promise<unknown> {
  for (const [, number = ''] of text.matchAll(/[:,[]\s*(-?\d[\d.eE+-]*)(?=\s*[,\]}])/g)) {
    if (String(Number(number)) === number) continue;
    return JSON.parse((await import('./json-numbers.js')).quoteNumbers(text, file, keepsText));
  }
  return parsed;
}

/** This also enforces the depth limit, which protects every recursive walk of the file. */
function countKeysInText(text: string, file: string): number {
  let [keys, depth, inString] = [0, 0, false];
  for (let offset = 0; offset < text.length; offset++) {
    const char = text[offset];
    if (char === '"') inString = !inString;
    else if (inString) offset += char === '\\' ? 1 : 0;
    else if (char === ':') keys++;
    else if (char === '}' || char === ']') depth = Math.max(0, depth - 1);
    else if ((char === '{' || char === '[') && ++depth > MAX_DEPTH) {
      throw problemsInFile(file, text, [tooDeep(offset)]);
    }
  }
  return keys;
}

function countKeys(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  const items: unknown[] = Object.values(value);
  const own = Array.isArray(value) ? 0 : items.length;
  return items.reduce<number>((sum, item) => sum + countKeys(item), own);
}
