import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ConfigError, type KeyPath } from '../model/errors.js';
import { isObject } from '../model/shape/shape.js';
import { readDataFile } from '../config/data-file.js';
import { readManifest } from '../config/manifest.js';

/** Holds the patterns by which a workspace lists its packages. */
export interface WorkspaceDeclaration {
  manager: 'pnpm' | 'npm-or-yarn';
  patterns: readonly string[];
}

/** pnpm reads only its own file, so that comes first, unless it holds nothing but settings. */
export async function readDeclaration(folder: string): Promise<WorkspaceDeclaration | undefined> {
  const pnpmFile = join(folder, 'pnpm-workspace.yaml');
  const settings = existsSync(pnpmFile) ? await readDataFile(pnpmFile) : undefined;
  if (isObject(settings) && settings.packages != null) {
    return { manager: 'pnpm', patterns: checkPatterns(settings.packages, pnpmFile, ['packages']) };
  }

  const file = join(folder, 'package.json');
  const { workspaces } = (await readManifest(folder)) ?? {};
  const [patterns, path] = isObject(workspaces)
    ? [workspaces.packages, ['workspaces', 'packages']]
    : [workspaces, ['workspaces']];
  if (patterns == null) return undefined;
  return { manager: 'npm-or-yarn', patterns: checkPatterns(patterns, file, path) };
}

function checkPatterns(value: unknown, file: string, path: KeyPath): string[] {
  const isPattern = (item: unknown): item is string => typeof item === 'string' && item !== '';
  if (Array.isArray(value) && value.every(isPattern)) return value;
  const message = 'must be a list of folders or patterns, such as ["packages/*"]';
  const hint = file.endsWith('.yaml') ? "Put a pattern that starts with '!' in quotes." : undefined;
  throw new ConfigError([{ file, path, message, hint }]);
}
