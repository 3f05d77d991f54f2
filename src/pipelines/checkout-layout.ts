import { dialectOf, type Manager, managerAt } from '../config/managers/manager.js';
import { type Manifest, readManifest } from '../config/manifest.js';
import { findInstallRoot } from '../workspace/find-workspace.js';
import { nearestHolding, portablePath } from '../files/paths.js';
import type { Project } from '../model/project.js';
import { quoteWord } from '../model/shell/quote.js';
import type { CheckoutLayout } from './pipeline.js';

/** Node.js 25 and later come without corepack. */
const ENABLE_COREPACK = [
  'command -v corepack >/dev/null || npm install --global corepack',
  'corepack enable',
];

/** Works out where the project lies in a checkout, and how a job installs its dependencies. */
export async function findCheckoutLayout(project: Project): Promise<CheckoutLayout> {
  const installRoot = await findInstallRoot(project);
  const top = nearestHolding('.git', installRoot) ?? installRoot;
  const fromTop = (folder: string) => portablePath(top, folder) || '.';
  const manifest = await readManifest(installRoot);
  const manager = managerAt(installRoot, manifest);
  return {
    installFolder: fromTop(installRoot),
    projectFolder: fromTop(project.root),
    setup: project.ci.setup ?? usualSetup(manager, manifest),
    mayLackModules: dialectOf(manager) === 'yarn-berry',
  };
}

function usualSetup(manager: Manager, manifest: Manifest = {}): readonly string[] {
  const { lockfile, version = 'latest' } = manager;
  if (!lockfile && !manifest.dependencies && !manifest.devDependencies) return [];
  const frozen = lockfile ? ' --frozen-lockfile' : '';
  switch (dialectOf(manager)) {
    case 'npm':
      return [lockfile ? 'npm ci' : 'npm install'];
    case 'pnpm':
      return [...ENABLE_COREPACK, `pnpm install${frozen || ' --no-frozen-lockfile'}`];
    case 'yarn-classic':
      return [...ENABLE_COREPACK, `yarn install${frozen}`];
    case 'yarn-berry':
      return [...ENABLE_COREPACK, `yarn install ${lockfile ? '--immutable' : '--no-immutable'}`];
    case 'bun':
      return [
        `command -v bun >/dev/null || npm install --global ${quoteWord(`bun@${version}`)}`,
        `bun install${frozen}`,
      ];
  }
}
