import { opendirSync, realpathSync } from 'node:fs';
import { delimiter, dirname, isAbsolute, join } from 'node:path';
import { homeFolder, isWithin, nearestHolding } from '../../files/paths.js';
import { readTextFile } from '../../files/text-file.js';
import { attempt } from '../../model/attempt.js';
import type { TaskSurroundings } from '../../model/cache.js';
import type { PlannedTask } from '../../model/plan.js';
import { secretsFor } from '../../model/project.js';
import { hashOf } from '../snapshot/hash.js';
import { withoutRoots } from './path-text.js';
import { SESSION_VARIABLE } from './session-variables.js';

type Variables = TaskSurroundings['env'];
/** Gives what stands for each folder of a search path. One that holds nothing has no name. */
type FolderNames = Map<string, string | undefined>;

/** Package managers pass these settings on by themselves. Any other may be the user's own flag. */
const MANAGER_SETTING = new RegExp(
  `^(?:${`argv bin_?links cache call color engine_?strict filter frozen_?lockfile fund audit global_?config
    global_?prefix if_?present ignore_?(?:optional|scripts) init_.* local_?prefix loglevel node_?gyp nodedir
    noproxy .*proxy npm_.* package prefer_.* prefix progress recursive .*registry reporter save_.* store_?dir
    strict_?ssl update_?notifier user_?agent userconfig verify_.* version_.* workspaces? yes cafile`
    .split(/\s+/)
    .join('|')})$`,
  'i',
);
const SETTINGS_FILES = ['.npmrc', '.yarnrc', 'pnpm-workspace.yaml'];
/** Package managers and editors put these on PATH, some under a new name each time. */
const ADDED_FOLDER =
  /\/(?:node-gyp-bin$|(?:_npx|dlx|\.pnpm|yarn\/link|\.?vscode[\w-]*|\.cursor[\w-]*|globalStorage)\/|(?:xfs-|yarn--|bun-node|bunx-)[^/]*(?:\/|$))/;
const PNP_OPTION = /--(?:require|experimental-loader) +(?:"[^"]*\.pnp\.[^"]*"|\S*\.pnp\.\S*)/g;

/** Hashes the variables that count under `cache: true`. One run works each value out once. */
export class InheritedVariables {
  readonly #folderNames: FolderNames = new Map();
  readonly #hashes = new Map<string, string | undefined>();

  /** `top` is the root of the workspace, or else of the project. */
  hashesFor({ task, project }: PlannedTask, env: Variables, top: string): [string, string][] {
    // A new token should cost no rebuild.
    const secrets = new Set(
      [...secretsFor(project, task)].flatMap(([name, { source }]) =>
        'env' in source ? [name, source.env] : name,
      ),
    );
    return Object.entries(env).flatMap(([name, value]): [string, string][] => {
      const id = `${top}\0${name}\0${value}`;
      if (!this.#hashes.has(id))
        this.#hashes.set(id, hashOfVariable(name, env, top, this.#folderNames));
      const hash = this.#hashes.get(id);
      return hash === undefined || secrets.has(name) ? [] : [[name, hash]];
    });
  }
}

function hashOfVariable(
  name: string,
  env: Variables,
  top: string,
  names: FolderNames,
): string | undefined {
  if (SESSION_VARIABLE.test(name) || isManagerSetting(name, env, top)) return undefined;
  const checkout = nearestHolding('.git', top) ?? top;
  let value = env[name] ?? '';
  if (/^(?:PATH|NODE_PATH|NODE_OPTIONS)$/i.test(name)) {
    value = /PATH/i.test(name)
      ? searchedFolders(value, checkout, names)
      : value.replace(PNP_OPTION, '').trim();
    if (value === '') return undefined;
  }
  return hashOf(withoutRoots(value, [checkout, homeFolder() ?? '']));
}

function isManagerSetting(name: string, env: Variables, top: string): boolean {
  const setting = /^npm_config_(.*)/i.exec(name)?.[1];
  if (setting === undefined) return false;
  // npm passes many a setting that is off as an empty variable.
  if (env[name] === '' || MANAGER_SETTING.test(setting)) return true;
  // yarn 1 repeats its own variables, which count themselves, under npm's names.
  if (env[`YARN_${setting.toUpperCase()}`] !== undefined) return true;
  const plain = (text: string) => text.replace(/[^a-z\d]/gi, '').toLowerCase();
  const files = [top, homeFolder() ?? top].flatMap((at) =>
    SETTINGS_FILES.map((it) => join(at, it)),
  );
  return [...files, env.npm_config_userconfig, env.npm_config_globalconfig].some((file) => {
    const lines = (file && attempt(() => readTextFile(file).split('\n'))) || [];
    return lines.some((line) => plain(line.replace(/(?:=|:\s|:$|\s).*/s, '')) === plain(setting));
  });
}

/** Keeps the folders in which a search can find something that the lockfile doesn't cover. */
function searchedFolders(list: string, checkout: string, names: FolderNames): string {
  const folders = list.split(delimiter).flatMap((folder, index, all) => {
    // yarn 1 puts its folder of global programs right after that of its links.
    if (/[\\/]yarn[\\/]link[\\/]/.test(all[index - 1] ?? '')) return [];
    if (ADDED_FOLDER.test(folder.replaceAll('\\', '/'))) return [];
    const owner = /^(.*?)[\\/]node_modules(?:[\\/]|$)/.exec(folder)?.[1];
    if (!isAbsolute(folder)) return /^(?:\.[\\/])?node_modules|^$/.test(folder) ? [] : folder;
    if (owner !== undefined && (isWithin(owner, checkout) || isWithin(checkout, owner))) return [];
    if (!names.has(folder)) names.set(folder, nameOfFolder(folder));
    return names.get(folder) ?? [];
  });
  return [...new Set(folders)].join(delimiter);
}

function nameOfFolder(folder: string): string | undefined {
  const real = attempt(() => realpathSync.native(folder));
  if (real === undefined || isEmpty(real)) return undefined;
  // This folder's name often holds the exact version of Node.js, of which only the major counts.
  return real === dirname(process.execPath) ? 'Node.js' : real;
}

function isEmpty(folder: string): boolean {
  const listing = attempt(() => opendirSync(folder, { bufferSize: 1 }));
  try {
    return listing?.readSync() === null;
  } finally {
    listing?.closeSync();
  }
}
