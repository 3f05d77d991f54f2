import type { ScriptRules } from '../../model/scripts.js';
import { findManager } from '../managers/find-manager.js';
import { dialectOf } from '../managers/manager.js';
import type { Manifest } from '../manifest.js';
import { npmRules } from './npm.js';

/** Gives the rules of the project's package manager. An npm project loads no other manager's code. */
export async function findScriptRules(
  root: string,
  manifest: Manifest | undefined,
): Promise<ScriptRules> {
  const owner = { root, manifest: manifest ?? {}, manager: await findManager(root, manifest) };
  switch (dialectOf(owner.manager)) {
    case 'npm':
      return npmRules(owner);
    case 'pnpm':
      return (await import('./pnpm.js')).pnpmRules(owner);
    case 'yarn-classic':
      return (await import('./yarn-classic.js')).yarnClassicRules(owner);
    case 'yarn-berry':
      return (await import('./yarn-berry.js')).yarnBerryRules(owner);
    case 'bun':
      return (await import('./bun.js')).bunRules(owner);
  }
}
