import { type Dirent, existsSync, readdirSync, realpathSync } from 'node:fs';
import { join, posix, resolve } from 'node:path';
import { codeOf, messageOf, UsageError } from '../model/errors.js';
import type { WorkspaceDeclaration } from './declaration.js';

const NEVER_SEARCHED = new Set(['node_modules', 'bower_components', '.git']);
const NOT_A_FOLDER = new Set(['ENOENT', 'ENOTDIR', 'ELOOP']);
const FORBIDDEN = new Set(['EACCES', 'EPERM']);

/** Lists the real paths of the packages that the patterns choose, except the root. */
export async function packageFolders(
  root: string,
  declaration: WorkspaceDeclaration,
): Promise<string[]> {
  const { default: picomatch } = await import('picomatch');
  // Matching the file lets `a/**` and `!**/test/**` cover `a` and `test` themselves.
  const matcher = (pattern: string, dot: boolean) => {
    const matches = picomatch(posix.join(pattern, 'package.json'), { dot });
    return (folder: string) => matches(posix.join(folder, 'package.json'));
  };

  const wanted: string[] = [];
  let exclusions: ((folder: string) => boolean)[] = [];
  for (const written of declaration.patterns) {
    const pattern = tidy(written.replace(/^!/, ''));
    if (written.startsWith('!')) {
      exclusions.push(matcher(pattern, true));
      continue;
    }
    wanted.push(pattern);
    // npm drops an exclusion once a later pattern names something inside it.
    if (declaration.manager !== 'pnpm') exclusions = exclusions.filter((has) => !has(pattern));
  }

  const folders = wanted
    .flatMap((pattern) => {
      const { base, glob } = picomatch.scan(pattern);
      if (glob === '') return [pattern];
      const depth = glob.includes('**') ? Infinity : glob.split('/').length;
      return foldersUnder(root, base, depth).filter(matcher(pattern, false));
    })
    .filter((folder) => !exclusions.some((has) => has(folder)))
    .filter((folder) => existsSync(resolve(root, folder, 'package.json')))
    .sort()
    .map((folder) => realpathSync(resolve(root, folder)));
  const realRoot = realpathSync(root);
  return [...new Set(folders)].filter((folder) => folder !== realRoot);
}

function tidy(pattern: string): string {
  return posix.normalize(pattern.replaceAll('\\', '/')).replace(/^\/|\/$/g, '') || '.';
}

/** Links are followed only to a bounded depth, where a loop can't trap the walk. */
function foldersUnder(root: string, folder: string, depth: number, isBase = true): string[] {
  if (depth === 0) return [folder];
  const inner = entriesOf(join(root, folder), isBase).flatMap((entry) => {
    const isLink = entry.isSymbolicLink();
    if (NEVER_SEARCHED.has(entry.name) || !(isLink || entry.isDirectory())) return [];
    const rest = isLink && depth === Infinity ? 0 : depth - 1;
    return foldersUnder(root, posix.join(folder, entry.name), rest, false);
  });
  return [folder, ...inner];
}

/** Another user's folder, such as a database's volume, is skipped unless a pattern names it. */
function entriesOf(folder: string, isNamed: boolean): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    const code = codeOf(error) ?? '';
    if (NOT_A_FOLDER.has(code) || (FORBIDDEN.has(code) && !isNamed)) return [];
    throw new UsageError(
      `Could not look for packages: ${messageOf(error)}`,
      "Make the folder readable, or narrow the workspace's patterns.",
    );
  }
}
