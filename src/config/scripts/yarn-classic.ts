import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { foldersUpFrom } from '../../files/paths.js';
import { readTextFile } from '../../files/text-file.js';
import { attempt } from '../../model/attempt.js';
import type { ScriptRules } from '../../model/scripts.js';
import { findProgram } from '../managers/find-program.js';
import { majorOf } from '../managers/manager.js';
import { homeOf, readNpmrc, settingsInEnv, type Variables } from '../managers/npmrc.js';
import { typedIn } from './hand-over.js';
import { npmRules } from './npm.js';
import {
  existingHooks,
  flattenSafely,
  type ScriptPackage,
  settingsThatCount,
  shellOf,
  userAgent,
} from './script-variables.js';

/**
 * Hands scripts to Yarn 1, which rewrites package.json in many ways before it exports it. Without
 * Yarn they run nearly as under npm, whose shell and hooks it shares.
 */
export function yarnClassicRules(owner: ScriptPackage): ScriptRules {
  const { root, manifest, manager } = owner;
  const found = findProgram(manager, root);
  // A later Yarn refuses a project that it hasn't migrated.
  const program = (majorOf(found?.version) ?? 1) === 1 ? found : undefined;
  return {
    hooksOf: (name) =>
      existingHooks(manifest, name).filter(
        () => settingsOf(root, process.env).get('ignore-scripts') !== 'true',
      ),
    handsOver: () => program !== undefined,
    launch(call) {
      if (program && !call.avoidsManager) {
        // Yarn takes the first `--` and the options before it for itself, and warns of any `--`.
        const args = call.args.includes('--') ? ['--', ...call.args] : call.args;
        const command = [program.file, '--silent', 'run', call.event, ...args];
        return { command, cwd: typedIn(root, call), env: { INIT_CWD: call.startedIn } };
      }
      const asNpm = npmRules(owner).launch(call);
      if ('refusal' in asNpm) return asNpm;
      const env = {
        ...asNpm.env,
        ...flattenSafely('npm_package', manifest),
        // A stray lockfile must not send the script's tools looking for Yarn.
        ...(manager.isCertain && { npm_config_user_agent: userAgent(manager, manager.version) }),
      };
      return { env, shell: shellOf(settingsOf(root, call.env).get('script-shell')?.toString()) };
    },
    keyFacts: (env, lines) => ['yarn 1', settingsThatCount(settingsOf(root, env), lines)],
  };
}

/** Yarn 1 reads `.yarnrc` and `.npmrc` in the home folder and in every folder above the package. */
function settingsOf(root: string, env: Variables): Map<string, string | string[]> {
  const folders = [homeOf(env) ?? [], foldersUpFrom(root).reverse()].flat();
  const inEnv = Object.entries(env).flatMap(([name, value]): [string, string][] =>
    value && /^yarn_/i.test(name)
      ? [[name.slice(5).toLowerCase().replaceAll('_', '-'), value]]
      : [],
  );
  return new Map([
    ...folders.flatMap((folder) => [...readNpmrc(join(folder, '.npmrc'), env)]),
    ...folders.flatMap((folder) => readYarnrc(join(folder, '.yarnrc'))),
    ...settingsInEnv(env),
    ...inEnv,
  ]);
}

function readYarnrc(file: string): [string, string][] {
  const text = (existsSync(file) && attempt(() => readTextFile(file))) || '';
  return [...text.matchAll(/^"?([\w-]+)"?:?[ \t]+"?(.*?)"?[ \t]*$/gm)].map(
    ([, key = '', value = '']) => [key, value.replaceAll('\\\\', '\\')],
  );
}
