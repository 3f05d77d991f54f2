import { existsSync } from 'node:fs';
import { delimiter, dirname, isAbsolute, join, resolve, sep } from 'node:path';
import { isFile } from '../../files/paths.js';
import type { Env } from '../../model/command.js';
import type { ScriptCall, ScriptRules } from '../../model/scripts.js';
import { platform } from '../../process/platform/index.js';
import { readPackage } from '../managers/find-program.js';
import {
  homeOf,
  type Npmrc,
  readNpmrc,
  settingsInEnv,
  userNpmrc,
  type Variables,
  withHome,
} from '../managers/npmrc.js';
import {
  binsOf,
  commonVariables,
  existingHooks,
  flatten,
  type ScriptPackage,
  settingsThatCount,
  shellOf,
} from './script-variables.js';

/** npm keeps credentials, scopes, deprecated settings and its choice of packages to itself. */
const NOT_EXPORTED =
  /^[/@_]|^init\.|^(?:also|cache-m(?:ax|in)|cert|dev|global-style|if-present|include-workspace-root|key|legacy-bundling|min-release-age(?:-exclude)?|only|optional|production|shrinkwrap|workspaces?)$/;
const PATHS = /^(?:cache|cafile|globalconfig|init-module|logs-dir|node-gyp|prefix|userconfig)$/;

/** Every npm script pays for these paths, which are tidy already, and `join` is slow on a cold start. */
function under(folder: string, path: string): string {
  return (folder.endsWith(sep) ? folder : folder + sep) + path.replaceAll('/', sep);
}

/** Runs scripts as `npm run` does, without starting npm. */
export function npmRules(owner: ScriptPackage): ScriptRules {
  const { root, manifest, manager } = owner;
  return {
    hooksOf(name) {
      const hooks = existingHooks(manifest, name);
      if (hooks.length === 0) return hooks;
      const { get } = readSettings(manager.root, process.env);
      return get('ignore-scripts') === 'true' ? [] : hooks;
    },
    handsOver: () => false,
    launch(call) {
      const settings = readSettings(manager.root, call.env);
      const env = variablesOf(owner, call, settings);
      return { env, shell: shellOf(settings.get('script-shell')) };
    },
    keyFacts(env, lines) {
      const { inFiles, inEnv } = readSettings(manager.root, env);
      const facts = settingsThatCount(inFiles, lines).filter(([key]) => !inEnv.has(key));
      if (inEnv.has('node-options')) facts.push(['node-options', inEnv.get('node-options')]);
      return facts.length > 0 ? facts : undefined;
    },
    builtIn(name) {
      if (name === 'env') return platform.hasPosixTools ? 'env' : 'SET';
      if (name === 'restart') return 'npm stop --if-present && npm start';
      return name === 'start' && isFile(join(root, 'server.js')) ? 'node server.js' : undefined;
    },
  };
}

/** The variables win over the project's file, the user's, the global one and npm's own. */
function readSettings(localPrefix: string, env: Variables) {
  const npm = findNpm(env);
  const inEnv = settingsInEnv(env);
  const inFiles: Npmrc = new Map();
  const get = (key: string) => {
    const value = inEnv.get(key) ?? inFiles.get(key);
    if (typeof value !== 'string' || ['', 'null', 'false'].includes(value)) return undefined;
    return PATHS.test(key) ? resolve(localPrefix, withHome(value, env)) : value;
  };
  const addBelow = (settings: Npmrc) => {
    for (const [key, value] of settings) if (!inFiles.has(key)) inFiles.set(key, value);
  };
  addBelow(readNpmrc(under(localPrefix, '.npmrc'), env));
  const userconfig = userNpmrc(env, get('userconfig'));
  addBelow(readNpmrc(userconfig, env));
  const builtIn = readNpmrc(npm && under(npm, 'npmrc'), env);
  const usualPrefix = env.PREFIX ?? platform.installPrefix(dirname(process.execPath));
  const prefix = get('prefix') ?? builtIn.get('prefix')?.toString() ?? usualPrefix;
  const globalconfig =
    get('globalconfig') ?? builtIn.get('globalconfig')?.toString() ?? under(prefix, 'etc/npmrc');
  addBelow(readNpmrc(globalconfig, env));
  addBelow(builtIn);
  return { npm, inEnv, inFiles, get, paths: { userconfig, globalconfig, prefix } };
}

function variablesOf(
  owner: ScriptPackage,
  call: ScriptCall,
  { npm, inEnv, inFiles, get, paths }: ReturnType<typeof readSettings>,
): Env {
  const { root, manifest, manager } = owner;
  const { config, engines } = manifest;
  const installed = npm && readPackage(npm).version;
  const version = typeof installed === 'string' ? installed : 'unknown';
  const home = homeOf(call.env);
  const workspaces = `workspaces/${manager.root !== root}`;
  const settings = new Map<string, string | string[] | undefined>([
    ...Object.entries(paths),
    ['cache', home && platform.npmCache(home)],
    ['init-module', home && under(home, '.npm-init.js')],
    ['noproxy', ''],
    [
      'user-agent',
      `npm/${version} node/${process.version} ${platform.userAgentSystem} ${workspaces}`,
    ],
  ]);
  for (const [key, value] of inFiles) {
    if (key === 'user-agent' || NOT_EXPORTED.test(key)) continue;
    settings.set(key, Array.isArray(value) ? value : (get(key) ?? ''));
  }
  const exported: Record<string, string> = {};
  for (const [key, value] of settings) {
    if (value === undefined || inEnv.has(key)) continue;
    exported[`npm_config_${key.replaceAll('-', '_').toLowerCase()}`] =
      typeof value === 'string' ? value : value.join('\n\n');
  }
  const path = call.env[platform.variableKey(call.env, 'PATH')];
  const gypBin = npm && under(npm, 'node_modules/@npmcli/run-script/lib/node-gyp-bin');
  return {
    ...exported,
    ...commonVariables(owner, call),
    ...flatten('npm_package', { config, engines, bin: binsOf(manifest) }),
    npm_command: 'run',
    npm_config_global_prefix: get('prefix') ?? paths.prefix,
    npm_config_local_prefix: manager.root,
    npm_config_node_gyp:
      get('node-gyp') ?? (npm && under(npm, 'node_modules/node-gyp/bin/node-gyp.js')),
    npm_config_npm_version: version,
    npm_execpath: npm && under(npm, 'bin/npm-cli.js'),
    NODE_OPTIONS: get('node-options'),
    EDITOR: get('editor'),
    PATH: gypBin && path && !path.includes(gypBin) ? gypBin + delimiter + path : undefined,
  };
}

/** Finds the folder of the npm that started us, or else of the one beside Node.js or on PATH. */
function findNpm(env: Variables): string | undefined {
  if (env.npm_execpath?.endsWith('npm-cli.js')) return join(env.npm_execpath, '../..');
  for (const bin of [dirname(process.execPath), ...(env.PATH ?? '').split(delimiter)]) {
    if (!isAbsolute(bin)) continue;
    const found = [
      under(dirname(bin), 'lib/node_modules/npm'),
      under(bin, 'node_modules/npm'),
      under(dirname(bin), 'share/nodejs/npm'),
    ].find((folder) => existsSync(under(folder, 'bin/npm-cli.js')));
    if (found) return found;
  }
  return undefined;
}
