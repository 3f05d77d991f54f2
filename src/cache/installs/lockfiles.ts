import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { foldersUpFrom, isWithin } from '../../files/paths.js';
import { bunLag } from './bun.js';
import type { InstallFiles } from './install-files.js';
import { NPM_RECORD, npmLag } from './npm.js';
import { PNPM_RECORD, pnpmLag } from './pnpm.js';
import { YARN_RECORDS, yarnLag } from './yarn.js';

/** Lists where an install differs from its lockfile, or gives undefined if that can't be told. */
type LagReader = (files: InstallFiles, folder: string, name: string) => string[] | undefined;

export const LOCKFILES: Readonly<Record<string, LagReader>> = {
  'package-lock.json': npmLag,
  'npm-shrinkwrap.json': npmLag,
  'yarn.lock': yarnLag,
  'pnpm-lock.yaml': pnpmLag,
  'bun.lock': bunLag,
  'bun.lockb': () => undefined,
};

/** An install rewrites one of these files, which lie beside the lockfile. */
export const INSTALL_RECORDS = [NPM_RECORD, PNPM_RECORD, ...YARN_RECORDS];

export function lockfilesIn(folder: string): string[] {
  return Object.keys(LOCKFILES).filter((name) => existsSync(join(folder, name)));
}

/**
 * Lists the folders whose lockfiles count for a project: those up to the top of the repository. A
 * package that is a submodule is still installed by its workspace.
 */
export function lockfileFolders(root: string, workspaceRoot = root): string[] {
  const folders = foldersUpFrom(root);
  const top = folders.findIndex(
    (folder) => isWithin(workspaceRoot, folder) && existsSync(join(folder, '.git')),
  );
  const searched = top === -1 ? folders : folders.slice(0, top + 1);
  return searched.filter((folder) => lockfilesIn(folder).length > 0);
}
