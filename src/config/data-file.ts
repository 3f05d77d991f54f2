import { resolve } from 'node:path';
import { formatOf } from './formats/format.js';
import { parseJson, refuseDuplicateKeys } from './formats/json.js';
import { readSource } from './formats/source-text.js';
import type { KeepsText } from './formats/yaml.js';

/**
 * Reads a `.json` file as JSON, and any other as YAML, which also accepts JSON. A number in YAML that
 * would lose its spelling, such as 1.10, is kept as text.
 */
export async function readDataFile(file: string): Promise<unknown> {
  const path = resolve(file);
  return parseData(readSource(path), path, () => true);
}

export async function parseData(
  text: string,
  file: string,
  keepsText: KeepsText,
): Promise<unknown> {
  if (formatOf(file) !== 'json') {
    return (await import('./formats/yaml.js')).parseYaml(text, file, keepsText);
  }
  const value = await parseJson(text, file);
  await refuseDuplicateKeys(text, file, value);
  return value;
}
