import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ConfigError } from '../model/errors.js';
import { isObject } from '../model/shape/shape.js';
import { keepSpellings, parseJson, refuseDuplicateKeys } from './formats/json.js';
import { isVariable } from './formats/keeps-text.js';
import { readSource } from './formats/source-text.js';

export type Manifest = Readonly<Record<string, unknown>>;

/** Reads a folder's package.json, if it has one. Only our own key is checked beyond its syntax. */
export async function readManifest(folder: string): Promise<Manifest | undefined> {
  const file = join(folder, 'package.json');
  if (!existsSync(file)) return undefined;
  const text = readSource(file);
  const manifest = await parseJson(text, file);
  if (!isObject(manifest)) throw new ConfigError([{ file, message: 'Expected a JSON object.' }]);
  if (!('taskrunner' in manifest)) return manifest;
  await refuseDuplicateKeys(text, file, manifest, 'taskrunner');
  const isOurVariable = ([top, ...keys]: readonly string[]) =>
    top === 'taskrunner' && isVariable(keys);
  return (await keepSpellings(text, manifest, isOurVariable)) as Manifest;
}

/** As in npm, an entry that is not a string is ignored. */
export function scriptsOf(manifest: Manifest | undefined): Map<string, string> {
  const entries = isObject(manifest?.scripts) ? Object.entries(manifest.scripts) : [];
  return new Map(
    entries.filter((entry): entry is [string, string] => typeof entry[1] === 'string'),
  );
}
