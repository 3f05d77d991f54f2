import { extname } from 'node:path';

export type Format = 'typescript' | 'javascript' | 'json' | 'yaml';

/** Configs, and imports without an extension, are looked for in this order. */
export const FORMATS: ReadonlyMap<string, Format> = new Map([
  ['.ts', 'typescript'],
  ['.mts', 'typescript'],
  ['.cts', 'typescript'],
  ['.js', 'javascript'],
  ['.mjs', 'javascript'],
  ['.cjs', 'javascript'],
  ['.json', 'json'],
  ['.yaml', 'yaml'],
  ['.yml', 'yaml'],
]);

export function formatOf(file: string): Format | undefined {
  return FORMATS.get(extname(file).toLowerCase());
}
