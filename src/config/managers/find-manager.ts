import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { foldersUpFrom, portablePath } from '../../files/paths.js';
import { type Manifest, readManifest } from '../manifest.js';
import { declarationIn } from './declaration.js';
import { type Manager, managerAt } from './manager.js';
import { listsFolder } from './patterns.js';

/**
 * Tells which package manager a project uses. That is decided at the root of its workspace, if it
 * has one. It never fails: a broken file above the project is left to those who need the workspace.
 */
export async function findManager(root: string, manifest: Manifest | undefined): Promise<Manager> {
  let [top, topManifest] = [root, manifest];
  let isInWorkspace = manifest?.workspaces != null || declaresPnpm(root);
  for (const folder of foldersUpFrom(root).slice(1)) {
    const hasPnpmFile = declaresPnpm(folder);
    if (!hasPnpmFile && !existsSync(join(folder, 'package.json'))) continue;
    const found = await readManifest(folder).catch(() => undefined);
    // A folder with only a config belongs to the package around it.
    const adopts = !topManifest && !isInWorkspace;
    const declares = found?.workspaces != null || hasPnpmFile;
    if (!adopts && !(declares && (await takesIn(folder, found, top, isInWorkspace)))) continue;
    [top, topManifest, isInWorkspace] = [folder, found, declares];
  }
  return managerAt(top, topManifest);
}

function declaresPnpm(folder: string): boolean {
  return existsSync(join(folder, 'pnpm-workspace.yaml'));
}

async function takesIn(
  folder: string,
  manifest: Manifest | undefined,
  inner: string,
  isWorkspace: boolean,
): Promise<boolean> {
  try {
    const declaration = await declarationIn(folder, manifest);
    if (!declaration || (isWorkspace && !keepsInner(declaration.dialect, inner))) return false;
    return await listsFolder(declaration, portablePath(folder, inner));
  } catch {
    // pnpm would stop at its broken file too, and the script's refusal names the mistake.
    return declaresPnpm(folder) && !isWorkspace;
  }
}

/** A package that declares packages stays one of the outer workspace, unless it is installed alone. */
function keepsInner(dialect: string, inner: string): boolean {
  if (dialect === 'pnpm') return !declaresPnpm(inner);
  return managerAt(inner, undefined).lockfile === undefined;
}
