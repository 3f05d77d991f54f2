import { type Dirent, existsSync, readdirSync, realpathSync } from 'node:fs';
import { join, posix, resolve } from 'node:path';
import { codeOf, messageOf, UsageError } from '../model/errors.js';
import { readDeclaration, type WorkspaceDeclaration } from '../config/managers/declaration.js';
import { packagePatterns } from '../config/managers/patterns.js';
import { pnpmManifestFile } from '../config/manifest.js';

const NEVER_SEARCHED = new Set(['node_modules', 'bower_components', '.git']);
const NOT_A_FOLDER = new Set(['ENOENT', 'ENOTDIR', 'ELOOP']);
const FORBIDDEN = new Set(['EACCES', 'EPERM']);

/** Lists the real paths of the packages that the patterns choose, except the root. */
export async function packageFolders(
  root: string,
  declaration: WorkspaceDeclaration,
): Promise<string[]> {
  const folders = new Set(await listedFolders(root, declaration));
  // Only Yarn 2 and later read the `workspaces` of a package too.
  for (const folder of declaration.dialect === 'yarn-berry' ? folders : []) {
    const patterns = (await readDeclaration(folder))?.patterns ?? [];
    for (const inner of await listedFolders(folder, { ...declaration, patterns })) {
      folders.add(inner);
    }
  }
  folders.delete(realpathSync(root));
  return [...folders];
}

async function listedFolders(root: string, declaration: WorkspaceDeclaration): Promise<string[]> {
  const { default: picomatch } = await import('picomatch');
  const { wanted, isExcluded } = await packagePatterns(declaration);
  const isPackage = (folder: string) =>
    existsSync(join(folder, 'package.json')) ||
    (declaration.dialect === 'pnpm' && pnpmManifestFile(folder) !== undefined);
  return wanted
    .flatMap(({ pattern, matches }) => {
      const { base, glob } = picomatch.scan(pattern);
      if (glob === '') return [pattern];
      const depth = glob.includes('**') ? Infinity : glob.split('/').length;
      return foldersUnder(root, base, depth).filter(matches);
    })
    .filter((folder) => !isExcluded(folder) && isPackage(resolve(root, folder)))
    .sort()
    .map((folder) => realpathSync(resolve(root, folder)));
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
