import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readManifest } from '../config/manifest.js';
import { findInstallRoot } from '../workspace/find-workspace.js';
import { nearestHolding, portablePath } from '../files/paths.js';
import type { Project } from '../model/project.js';
import type { CheckoutLayout } from './pipeline.js';

const INSTALL_BY_LOCKFILE = [
  ['pnpm-lock.yaml', ['corepack enable', 'pnpm install --frozen-lockfile']],
  ['yarn.lock', ['corepack enable', 'yarn install --frozen-lockfile']],
  ['package-lock.json', ['npm ci']],
  ['npm-shrinkwrap.json', ['npm ci']],
] as const;

/** Works out where the project lies in a checkout, and how a job installs its dependencies. */
export async function findCheckoutLayout(project: Project): Promise<CheckoutLayout> {
  const installRoot = await findInstallRoot(project);
  const top = nearestHolding('.git', installRoot) ?? installRoot;
  const fromTop = (folder: string) => portablePath(top, folder) || '.';
  return {
    installFolder: fromTop(installRoot),
    projectFolder: fromTop(project.root),
    setup: project.ci.setup ?? (await usualSetup(installRoot)),
  };
}

async function usualSetup(root: string): Promise<readonly string[]> {
  const locked = INSTALL_BY_LOCKFILE.find(([lockfile]) => existsSync(join(root, lockfile)));
  if (locked) return locked[1];
  const manifest = (await readManifest(root)) ?? {};
  return manifest.dependencies || manifest.devDependencies ? ['npm install'] : [];
}
