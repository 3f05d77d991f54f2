import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ConfigError, type KeyPath } from '../../model/errors.js';
import { isObject } from '../../model/shape/shape.js';
import { readSource } from '../formats/source-text.js';
import { type Manifest, readManifest } from '../manifest.js';
import { dialectOf, type Dialect, managerAt } from './manager.js';

/** Holds the patterns by which a workspace lists its packages, and whose rules they follow. */
export interface WorkspaceDeclaration {
  dialect: Dialect;
  patterns: readonly string[];
}

export type Settings = Readonly<Record<string, unknown>>;

export async function readDeclaration(folder: string): Promise<WorkspaceDeclaration | undefined> {
  return declarationIn(folder, await readManifest(folder));
}

/** Only pnpm reads pnpm-workspace.yaml, so it comes first unless another manager is in use. */
export async function declarationIn(
  folder: string,
  manifest: Manifest | undefined,
): Promise<WorkspaceDeclaration | undefined> {
  const { workspaces } = manifest ?? {};
  const [patterns, path] = isObject(workspaces)
    ? [workspaces.packages, ['workspaces', 'packages']]
    : [workspaces, ['workspaces']];
  const pnpmFile = join(folder, 'pnpm-workspace.yaml');
  if (patterns == null && !existsSync(pnpmFile)) return undefined;

  const dialect = patterns == null ? 'pnpm' : dialectOf(managerAt(folder, manifest));
  if (dialect === 'pnpm') {
    const { packages } = await readSettings(pnpmFile);
    if (packages != null) {
      return { dialect: 'pnpm', patterns: checkPatterns(packages, pnpmFile, ['packages']) };
    }
  }
  if (patterns == null) return undefined;
  return {
    dialect: dialect === 'pnpm' ? 'npm' : dialect,
    patterns: checkPatterns(patterns, join(folder, 'package.json'), path),
  };
}

/** Every package of a workspace asks for the same file, which is parsed again only once edited. */
const parsed = new Map<string, { text: string; value: Promise<unknown> }>();

/** Reads a manager's YAML file. One that is missing or empty holds no settings. */
export async function readSettings(file: string): Promise<Settings> {
  if (!existsSync(file)) return {};
  const text = readSource(file);
  let known = parsed.get(file);
  if (known?.text !== text) parsed.set(file, (known = { text, value: parseSettings(text, file) }));
  const value = await known.value;
  return isObject(value) ? value : {};
}

/** js-yaml is what pnpm and Yarn read these files with, and it loads in a fraction of the time. */
async function parseSettings(text: string, file: string): Promise<unknown> {
  const { load } = await import('js-yaml');
  try {
    return load(text);
  } catch {
    // This parser says where the mistake is.
    return (await import('../formats/yaml.js')).parseYaml(text, file, () => true);
  }
}

function checkPatterns(value: unknown, file: string, path: KeyPath): string[] {
  const isPattern = (item: unknown): item is string => typeof item === 'string' && item !== '';
  if (Array.isArray(value) && value.every(isPattern)) return value;
  const message = 'must be a list of folders or patterns, such as ["packages/*"]';
  const hint = file.endsWith('.yaml') ? "Put a pattern that starts with '!' in quotes." : undefined;
  throw new ConfigError([{ file, path, message, hint }]);
}
