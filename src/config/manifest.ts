import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { nearestHolding } from '../files/paths.js';
import { ConfigError, messageOf } from '../model/errors.js';
import { isObject } from '../model/shape/shape.js';
import { keepSpellings, parseJson, refuseDuplicateKeys } from './formats/json.js';
import { isVariable } from './formats/keeps-text.js';
import { readSource } from './formats/source-text.js';

export type Manifest = Readonly<Record<string, unknown>>;

/** pnpm also takes the last two, and looks for them in this order. */
const MANIFEST_NAMES = ['package.json', 'package.json5', 'package.yaml'];

function manifestFile(folder: string): string | undefined {
  return MANIFEST_NAMES.map((name) => join(folder, name)).find((file) => existsSync(file));
}

/** Reads a folder's package.json, if it has one. Only our own key is checked beyond its syntax. */
export async function readManifest(folder: string): Promise<Manifest | undefined> {
  const file = join(folder, 'package.json');
  if (!existsSync(file)) return readPnpmManifest(folder);
  const text = readSource(file);
  const manifest = await parseJson(text, file);
  if (!isObject(manifest)) throw new ConfigError([{ file, message: 'Expected a JSON object.' }]);
  if (!('taskrunner' in manifest)) return manifest;
  await refuseDuplicateKeys(text, file, manifest, 'taskrunner');
  const isOurVariable = ([top, ...keys]: readonly string[]) =>
    top === 'taskrunner' && isVariable(keys);
  return (await keepSpellings(text, file, manifest, isOurVariable)) as Manifest;
}

/** Other tools have a package.yaml too, such as Haskell's, so it counts only where pnpm is in use. */
export function pnpmManifestFile(folder: string): string | undefined {
  const file = manifestFile(folder);
  const usesPnpm = () =>
    existsSync(join(folder, 'pnpm-lock.yaml')) || nearestHolding('pnpm-workspace.yaml', folder);
  return file && !file.endsWith('.json') && usesPnpm() ? file : undefined;
}

async function readPnpmManifest(folder: string): Promise<Manifest | undefined> {
  const file = pnpmManifestFile(folder);
  if (file === undefined) return undefined;
  const text = readSource(file);
  const manifest = file.endsWith('.yaml')
    ? await (await import('./formats/yaml.js')).parseYaml(text, file, () => true)
    : await parseJson5(text, file);
  if (!isObject(manifest)) throw new ConfigError([{ file, message: 'Expected an object.' }]);
  return manifest;
}

async function parseJson5(text: string, file: string): Promise<unknown> {
  const { default: json5 } = await import('json5');
  try {
    return json5.parse<unknown>(text);
  } catch (error) {
    throw new ConfigError([{ file, message: messageOf(error) }]);
  }
}

/** As in npm, an entry that is not a string is ignored. */
export function scriptsOf(manifest: Manifest | undefined): Map<string, string> {
  const entries = isObject(manifest?.scripts) ? Object.entries(manifest.scripts) : [];
  return new Map(
    entries.filter((entry): entry is [string, string] => typeof entry[1] === 'string'),
  );
}
