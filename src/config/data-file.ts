import { resolve } from 'node:path';
import { LONG_CONFIG_TEXT, refuseIfPastLimit } from './check/limits.js';
import { formatOf } from './formats/format.js';
import { keepSpellings, parseJson, refuseDuplicateKeys } from './formats/json.js';
import { isVariable, type KeepsText } from './formats/keeps-text.js';
import { readSource } from './formats/source-text.js';

/**
 * Reads a `.json` file as JSON, and any other as YAML, which also accepts JSON. A number that
 * would lose its spelling, such as 1.10, is kept as text.
 */
export async function readDataFile(file: string): Promise<unknown> {
  const path = resolve(file);
  return parseData(readSource(path), path, () => true);
}

export async function parseDataConfig(text: string, file: string): Promise<unknown> {
  if (text.length > LONG_CONFIG_TEXT) refuseIfPastLimit(await skim(text, file), file);
  return parseData(text, file, isVariable);
}

/**
 * Reads a file only to count what it holds, and leaves its errors to the real parser. js-yaml keeps
 * no positions, and so takes a small part of the time and memory that `yaml` does.
 */
async function skim(text: string, file: string): Promise<unknown> {
  try {
    if (formatOf(file) === 'json') return JSON.parse(text);
    const { load, FAILSAFE_SCHEMA } = await import('js-yaml');
    return load(text, { schema: FAILSAFE_SCHEMA, json: true });
  } catch {
    return undefined;
  }
}

async function parseData(text: string, file: string, keepsText: KeepsText): Promise<unknown> {
  if (formatOf(file) !== 'json') {
    return (await import('./formats/yaml.js')).parseYaml(text, file, keepsText);
  }
  const value = await parseJson(text, file);
  await refuseDuplicateKeys(text, file, value);
  return keepSpellings(text, file, value, keepsText);
}
