import { join } from 'node:path';
import { readSettings, type Settings } from '../config/managers/declaration.js';
import { type Dialect, managerAt } from '../config/managers/manager.js';
import { isOn, pnpmSettings } from '../config/managers/pnpm-settings.js';
import { readManifest } from '../config/manifest.js';
import { isObject } from '../model/shape/shape.js';

/** Says when a workspace's manager takes a dependency from the workspace. */
export interface LinkRules {
  /** A plain range such as `^1.0.0` is enough, without `workspace:`. */
  linksRanges: boolean;
  inCatalog(catalog: string, name: string): string | undefined;
  /** Gives the specifier that the root forces on every dependency of this name. */
  overrideOf(name: string): string | undefined;
}

export async function readLinkRules(root: string, dialect: Dialect): Promise<LinkRules> {
  const manifest = (await readManifest(root)) ?? {};
  let settings: Settings = {};
  let linksRanges = true;
  if (dialect === 'pnpm') {
    settings = await readSettings(join(root, 'pnpm-workspace.yaml'));
    const all = pnpmSettings({ workspace: root, project: root }, settings, process.env);
    const { major = Infinity } = managerAt(root, manifest);
    linksRanges = isOn(all.get('link-workspace-packages') ?? major < 9);
  } else if (dialect === 'yarn-berry') {
    settings = await readSettings(join(root, '.yarnrc.yml'));
    linksRanges = isOn(settings.enableTransparentWorkspaces ?? true);
  }
  // Bun keeps its catalogs in package.json, at the top or under `workspaces`.
  const holders = [settings, manifest.workspaces, manifest, manifest.pnpm];
  const find = (...paths: string[][]) =>
    holders
      .flatMap((holder) => paths.map((path) => path.reduce(valueAt, holder)))
      .find((value) => typeof value === 'string');
  return {
    linksRanges,
    inCatalog: (catalog, name) =>
      find(['catalogs', catalog, name], ...(catalog === 'default' ? [['catalog', name]] : [])),
    overrideOf: (name) => find(['overrides', name], ['resolutions', name]),
  };
}

function valueAt(holder: unknown, key: string): unknown {
  return isObject(holder) ? holder[key] : undefined;
}
