import { posix } from 'node:path';
import type { WorkspaceDeclaration } from './declaration.js';

type Matcher = (folder: string) => boolean;

/** Folders are relative to the declaring one, and use `/`. */
export interface PackagePatterns {
  wanted: { pattern: string; matches: Matcher }[];
  isExcluded: Matcher;
}

/** Reads a workspace's patterns as its manager does. */
export async function packagePatterns({
  dialect,
  patterns,
}: WorkspaceDeclaration): Promise<PackagePatterns> {
  const wanted: PackagePatterns['wanted'] = [];
  let exclusions: Matcher[] = [];
  for (const written of patterns) {
    const pattern = tidy(written.replace(/^!/, ''));
    if (written.startsWith('!')) {
      // Yarn 1 takes the `!` for a part of the name, so it excludes nothing.
      if (dialect !== 'yarn-classic') exclusions.push(await matcherOf(pattern, true));
      continue;
    }
    wanted.push({ pattern, matches: await matcherOf(pattern, false) });
    // npm drops an exclusion once a later pattern names something inside it.
    if (dialect === 'npm') exclusions = exclusions.filter((has) => !has(pattern));
  }
  // Bun keeps a folder that is listed by its own name.
  const isKept = (folder: string) =>
    dialect === 'bun' && wanted.some(({ pattern }) => pattern === folder);
  return {
    wanted,
    isExcluded: (folder) => !isKept(folder) && exclusions.some((has) => has(folder)),
  };
}

export async function listsFolder(declaration: WorkspaceDeclaration, folder: string) {
  const { wanted, isExcluded } = await packagePatterns(declaration);
  return wanted.some(({ matches }) => matches(folder)) && !isExcluded(folder);
}

async function matcherOf(pattern: string, dot: boolean): Promise<Matcher> {
  // Every run inside a package gets here, and the two usual forms don't pay for loading picomatch.
  if (/^[\w@./-]+$/.test(pattern)) return (folder) => folder === pattern;
  const parent = /^([\w@./-]+)\/\*$/.exec(pattern)?.[1];
  if (parent !== undefined) {
    return (folder) =>
      posix.dirname(folder) === parent && (dot || !posix.basename(folder).startsWith('.'));
  }
  const { default: picomatch } = await import('picomatch');
  // Matching the file lets `a/**` and `!**/test/**` cover `a` and `test` themselves.
  const matches = picomatch(posix.join(pattern, 'package.json'), { dot });
  return (folder) => folder === pattern || matches(posix.join(folder, 'package.json'));
}

function tidy(pattern: string): string {
  return posix.normalize(pattern.replaceAll('\\', '/')).replace(/^\/|\/$/g, '') || '.';
}
