import { join } from 'node:path';
import { ConfigError } from '../../model/errors.js';
import { readDataFile } from '../data-file.js';

export type Fields = Readonly<Record<string, unknown>>;

export async function readManifest(folder: string): Promise<Fields> {
  const file = join(folder, 'package.json');
  const manifest = await readDataFile(file);
  if (isFields(manifest)) return manifest;
  throw new ConfigError([{ file, message: 'must hold an object' }]);
}

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
