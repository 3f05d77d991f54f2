import { ConfigError, messageOf } from '../../model/errors.js';
import { flawedFile, MAX_DEPTH, tooDeep } from './source-text.js';

export async function parseJson(text: string, file: string): Promise<unknown> {
  try {
    return JSON.parse(text);
  } catch (error) {
    countKeysInText(text, file);
    const flaw = (await import('./json-tree.js')).syntaxFlaw(text);
    if (flaw) throw flawedFile(file, text, [flaw]);
    throw new ConfigError([{ file, message: messageOf(error) }]);
  }
}

/**
 * `JSON.parse` lets the last of two equal keys win. Counting keys shows whether that happened,
 * without a second parser on the way of a clean file. `under` limits this to one top-level key.
 */
export async function refuseDuplicateKeys(
  text: string,
  file: string,
  parsed: unknown,
  under?: string,
): Promise<void> {
  if (countKeysInText(text, file) === countKeys(parsed)) return;
  const flaws = (await import('./json-tree.js')).duplicateKeys(text, under);
  if (flaws.length > 0) throw flawedFile(file, text, flaws);
}

/** Also holds the limit on depth, which all that walks the file by recursion relies on. */
function countKeysInText(text: string, file: string): number {
  let [keys, depth, inString] = [0, 0, false];
  for (let offset = 0; offset < text.length; offset++) {
    const char = text[offset];
    if (char === '"') inString = !inString;
    else if (inString) offset += char === '\\' ? 1 : 0;
    else if (char === ':') keys++;
    else if (char === '}' || char === ']') depth = Math.max(0, depth - 1);
    else if ((char === '{' || char === '[') && ++depth > MAX_DEPTH) {
      throw flawedFile(file, text, [tooDeep(offset)]);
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
