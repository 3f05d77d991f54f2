import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { isFile } from '../../files/paths.js';
import type { Env } from '../../model/command.js';
import { messageOf } from '../../model/errors.js';
import type { ScriptCall, ScriptRules } from '../../model/scripts.js';
import { isObject } from '../../model/shape/shape.js';
import { platform } from '../../process/platform/index.js';
import { readSettings, type Settings } from '../managers/declaration.js';
import { findProgram, type ManagerProgram } from '../managers/find-program.js';
import { majorOf } from '../managers/manager.js';
import type { Variables } from '../managers/npmrc.js';
import { isOn, pnpmSettings } from '../managers/pnpm-settings.js';
import { scriptsOf } from '../manifest.js';
import { isPortable, notInstalled, typedIn } from './hand-over.js';
import {
  commonVariables,
  existingHooks,
  flattenSafely,
  type ScriptPackage,
  settingsThatCount,
  shellOf,
  userAgent,
} from './script-variables.js';

/** Only pnpm can carry these settings out, and a script would give another result without them. */
const NEED_PNPM = ['shell-emulator', 'use-node-version', 'sync-injected-deps-after-scripts'];
/** Only pnpm can carry these out too, but a script that works without them gives the same result. */
const PREFER_PNPM = [
  'config-dependencies',
  'enable-global-virtual-store',
  'modules-dir',
  'prefer-symlinked-executables',
  'scripts-prepend-node-path',
  'verify-deps-before-run',
];
const VERIFY = 'pnpm_config_verify_deps_before_run';
/** Later versions read other files, and export other variables. */
const LAST_IMITATED = 10;

/** Runs scripts as `pnpm run` does. pnpm takes long to start, so it is asked only where it must be. */
export async function pnpmRules(owner: ScriptPackage): Promise<ScriptRules> {
  const { root, manifest, manager } = owner;
  const scripts = scriptsOf(manifest);
  const program = findProgram(manager, root);
  const version = manager.version ?? program?.version;
  const major = majorOf(version) ?? (manager.major === 9 ? undefined : manager.major) ?? 10;
  let mistake: string | undefined;
  const file = join(manager.root, 'pnpm-workspace.yaml');
  const inYaml: Settings = await readSettings(file).catch((error: unknown) => {
    mistake = messageOf(error);
    return {};
  });
  const folders = { workspace: manager.root, project: root };
  const settingsIn = (env: Variables) => pnpmSettings(folders, major < 10 ? {} : inYaml, env);
  let own: Map<string, unknown> | undefined;
  const setting = (key: string) => (own ??= settingsIn(process.env)).get(key);

  const neededFor = () => {
    if (isObject(manifest.pnpm) && manifest.pnpm.executionEnv) return 'executionEnv';
    if (setting('node-linker') === 'pnp') return 'node-linker';
    return NEED_PNPM.find((key) => isOn(setting(key)));
  };
  const hooksOf = (name: string) =>
    existingHooks(manifest, name).filter(
      // pnpm leaves a hook out if the script mentions it, as one that calls it does.
      (hook) =>
        isOn(setting('enable-pre-post-scripts') ?? major >= 9) &&
        !scripts.get(name)?.includes(hook),
    );
  const handsOver = (name: string) =>
    program !== undefined &&
    (major > LAST_IMITATED ||
      // A native build that package.json doesn't pin may be of any version.
      (version === undefined && !/\.[cm]?js$/.test(program.realFile)) ||
      neededFor() !== undefined ||
      PREFER_PNPM.some((key) => isOn(setting(key))) ||
      // pnpm exports its built-in registries, which we don't know.
      [name, ...hooksOf(name)].some((one) =>
        /npm_config_\w*registry/.test(scripts.get(one) ?? ''),
      ));

  return {
    hooksOf,
    handsOver,
    launch(call) {
      if (mistake !== undefined) return { refusal: mistake };
      const needed = neededFor();
      if (program && !call.isHook && handsOver(call.event) && (needed || !call.avoidsManager)) {
        // Unless told otherwise, pnpm 11 would start an install, and in many packages at once.
        const verifies = setting('verify-deps-before-run') ?? call.env[VERIFY];
        // pnpm 10 prints a banner on stdout unless it is silent, and then it hides its errors too.
        const silent = major <= LAST_IMITATED && !isOn(verifies) ? ['--silent'] : [];
        return {
          command: [program.file, 'run', ...silent, call.event, ...call.args],
          cwd: typedIn(root, call),
          env: verifies === undefined ? { [VERIFY]: 'false' } : {},
        };
      }
      if (needed && !(needed === 'shell-emulator' && isPortable(call.line))) {
        return notInstalled(call, 'pnpm', `its setting ${needed}`);
      }
      const settings = settingsIn(call.env);
      const shell = settings.get('script-shell');
      return {
        env: variablesOf(owner, call, settings, { ...program, version, major }),
        shell: shellOf(typeof shell === 'string' && isOn(shell) ? shell : undefined),
      };
    },
    keyFacts(env, lines) {
      const settings = [...settingsIn(env)];
      const special = settings.filter(([key]) => NEED_PNPM.includes(key));
      // A key covers package.json, but not a package.yaml.
      const other = existsSync(join(root, 'package.json')) ? undefined : manifest;
      return ['pnpm', settingsThatCount(settings, lines), special, other];
    },
    builtIn: (name) =>
      name === 'start' && isFile(join(root, 'server.js')) ? 'node server.js' : undefined,
  };
}

function variablesOf(
  owner: ScriptPackage,
  call: ScriptCall,
  settings: Map<string, unknown>,
  { realFile, version, major }: Partial<ManagerProgram> & { major: number },
): Env {
  const { root, manifest, manager } = owner;
  // pnpm drops the `npm_*` variables that it inherited, and exports the settings among them again.
  const env: Record<string, string | null | undefined> = {};
  for (const name in call.env) if (name.startsWith('npm_')) env[name] = null;
  const { name, config, engines, bin } = manifest;
  const fields = major < 10 ? manifest : { name, version: manifest.version, config, engines, bin };
  Object.assign(env, flattenSafely('npm_package', fields));
  for (const [key, value] of settings) {
    if (/^_|:_/.test(key) || Array.isArray(value)) continue;
    const text = typeof value === 'string' ? value : JSON.stringify(value);
    flattenSafely(`npm_config_${key}`, isOn(value) ? text : '', env as Record<string, string>);
    const own = key.startsWith(`${String(name)}:`) && key.slice(`${String(name)}:`.length);
    if (own) flattenSafely(`npm_package_config_${own}`, text, env as Record<string, string>);
  }
  const dist = realFile && join(realFile, '../../dist');
  const gypBin = dist && existsSync(join(dist, 'node-gyp-bin')) && join(dist, 'node-gyp-bin');
  const path = call.env[platform.variableKey(call.env, 'PATH')];
  const nodeOptions = settings.get('node-options');
  return {
    ...env,
    ...commonVariables(owner, call),
    npm_lifecycle_script: call.fullLine,
    npm_command: 'run-script',
    npm_config_frozen_lockfile: '',
    npm_config_node_gyp:
      env.npm_config_node_gyp ??
      (gypBin ? join(dist, 'node_modules/node-gyp/bin/node-gyp.js') : null),
    npm_config_user_agent: userAgent(manager, version),
    npm_config_verify_deps_before_run: 'false',
    [VERIFY]: 'false',
    // Without pnpm, a script that calls `$npm_execpath` fails with a message that names it.
    npm_execpath: realFile ?? 'pnpm',
    PNPM_SCRIPT_SRC_DIR: root,
    NODE_OPTIONS: typeof nodeOptions === 'string' && nodeOptions ? nodeOptions : undefined,
    PATH: gypBin && path ? gypBin + delimiter + path : undefined,
  };
}
