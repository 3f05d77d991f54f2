import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { writeFileAtomically } from '../../files/atomic-write.js';
import { makeStateFolder } from '../../files/state-folder.js';
import { attempt } from '../../model/attempt.js';
import type { Env } from '../../model/command.js';
import { isObject } from '../../model/shape/shape.js';
import { userCacheFolder } from '../../process/platform/cache-folder.js';
import { platform } from '../../process/platform/index.js';
import { readPackage } from './find-program.js';
import type { Variables } from './npmrc.js';

/** Under Yarn's Plug'n'Play there is no node_modules, and this file says where each package is. */
export const PNP_FILE = '.pnp.cjs';
const ESM_LOADER = '.pnp.loader.mjs';

type Locator = { name: string | null; reference: string | null };

/** This is the part of Yarn's documented PnP API that we use. */
export interface PnpApi {
  setup(): void;
  findPackageLocator(location: string): Locator | null;
  getLocator(name: string, referencish: string | [string, string]): Locator;
  getPackageInformation(locator: Locator): {
    packageLocation: string;
    packageDependencies: Map<string, string | [string, string] | null>;
  } | null;
  resolveToUnqualified(request: string, issuer: string): string | null;
  resolveVirtual?(path: string): string | null;
}

const { createRequire, register } = process.getBuiltinModule('node:module');
let hasEsmLoader = process.versions.pnp !== undefined;

/** Lets this process `require` the packages, and read the zip files that they lie in. */
export function enterPlugAndPlay(root: string): PnpApi {
  const file = join(root, PNP_FILE);
  const api = createRequire(file)(file) as PnpApi;
  if (process.versions.pnp === undefined) api.setup();
  return api;
}

/** Lets this process `import` them too. That starts a thread, so it waits until a config does. */
export function enableImports(root: string): void {
  const loader = join(root, ESM_LOADER);
  if (hasEsmLoader || !existsSync(loader)) return;
  hasEsmLoader = true;
  register(pathToFileURL(loader));
}

/** Gives a function that adds to a command's variables what `yarn exec` in `folder` would add. */
export function plugAndPlayEnv(root: string, folder: string): (env: Variables) => Env {
  return (env) => {
    if (!existsSync(join(root, PNP_FILE))) return {};
    const bins = launchersFor(root, folder);
    const loader = join(root, ESM_LOADER);
    const given = env.NODE_OPTIONS ?? '';
    const options = [
      `--require ${JSON.stringify(join(root, PNP_FILE))}`,
      ...(existsSync(loader) ? [`--experimental-loader ${pathToFileURL(loader).href}`] : []),
    ];
    const path = env[platform.variableKey(env, 'PATH')];
    return {
      NODE_OPTIONS: given.includes(join(root, PNP_FILE))
        ? given
        : [...options, given].join(' ').trim(),
      PATH: path === undefined ? bins : bins + delimiter + path,
      // With this set, our `run` would take itself for the one in a yarn script.
      BERRY_BIN_FOLDER: null,
    };
  };
}

/** Returns a folder with a launcher for each bin. It is written again after each install. */
function launchersFor(root: string, folder: string): string {
  const { createHash } = process.getBuiltinModule('node:crypto');
  const name = createHash('sha256').update(folder).digest('hex').slice(0, 16);
  const cache = userCacheFolder();
  const inCache = cache && attempt(() => fill(join(cache, 'taskrunner/pnp', name), root, folder));
  return inCache || fill(join(makeStateFolder(root, 'pnp'), name), root, folder);
}

function fill(bins: string, root: string, folder: string): string {
  const { ctimeMs, size } = statSync(join(root, PNP_FILE));
  const stamp = JSON.stringify([folder, ctimeMs, size]);
  const stampFile = `${bins}.stamp`;
  if (existsSync(bins) && attempt(() => readFileSync(stampFile, 'utf8')) === stamp) return bins;

  // An earlier task of this run may have installed again.
  delete createRequire(stampFile).cache[join(root, PNP_FILE)];
  const api = enterPlugAndPlay(root);
  const launchers = new Map(
    [...binsOf(api, root), ...binsOf(api, folder)].flatMap(([name, file]) =>
      platform.launcherFiles(name, isNative(file) ? [file] : ['node', file]),
    ),
  );
  mkdirSync(bins, { recursive: true, mode: 0o700 });
  for (const [name, text] of launchers) writeFileAtomically(join(bins, name), text, 0o755);
  for (const name of readdirSync(bins)) {
    if (!launchers.has(name) && !name.endsWith('.tmp')) rmSync(join(bins, name), { force: true });
  }
  writeFileAtomically(stampFile, stamp);
  return bins;
}

/** Lists the bins of a package and of the packages that it depends on directly. */
function binsOf(api: PnpApi, folder: string): [name: string, file: string][] {
  const locator = api.findPackageLocator(join(folder, '/'));
  const dependencies = (locator && api.getPackageInformation(locator)?.packageDependencies) ?? [];
  return [...dependencies].flatMap(([dependency, reference]) => {
    const found = reference && api.getPackageInformation(api.getLocator(dependency, reference));
    if (!found) return [];
    const { name, bin } = readPackage(found.packageLocation);
    const listed = isObject(bin) ? Object.entries(bin) : [[String(name), bin] as const];
    return listed.flatMap(([command, path]): [string, string][] =>
      typeof path === 'string' ? [[basename(command), join(found.packageLocation, path)]] : [],
    );
  });
}

/** As Yarn does, this takes every bin for JavaScript unless it is an ELF, Mach-O or Windows program. */
function isNative(file: string): boolean {
  if (/\.[cm]?js$/.test(file)) return false;
  const head = attempt(() => readFileSync(file).toString('hex', 0, 4)) ?? '';
  return /^(?:7f454c46|cffaedfe|cafebabe|4d5a)/.test(head);
}
