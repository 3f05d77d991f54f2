import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isFile } from '../../files/paths.js';
import { attempt } from '../../model/attempt.js';
import type { ScriptRules } from '../../model/scripts.js';
import { readSettings, type Settings } from '../managers/declaration.js';
import { findProgram } from '../managers/find-program.js';
import { majorOf } from '../managers/manager.js';
import { plugAndPlayEnv, PNP_FILE } from '../managers/plug-and-play.js';
import { hasDeepGlob, isPortable, notInstalled, typedIn } from './hand-over.js';
import { npmRules } from './npm.js';
import {
  commonVariables,
  existingHooks,
  type ScriptPackage,
  shellOf,
  userAgent,
} from './script-variables.js';

const INSTALL_RECORDS = [PNP_FILE, 'node_modules/.yarn-state.yml', '.yarn/install-state.gz'];

/** Hands scripts to Yarn 2 or later, which has a shell of its own and runs no hooks. */
export async function yarnBerryRules(owner: ScriptPackage): Promise<ScriptRules> {
  const { root, manager } = owner;
  // Yarn itself reports a mistake in its file.
  const settings = await readSettings(join(manager.root, '.yarnrc.yml')).catch(
    (): Settings => ({}),
  );
  const yarn = findYarn(owner, settings);
  const isInstalled = () => INSTALL_RECORDS.some((name) => existsSync(join(manager.root, name)));
  const commandEnv = plugAndPlayEnv(manager.root, root);
  // Yarn looks for its default file in the folder that it starts in.
  const envFiles = [settings.injectEnvironmentFiles ?? join(root, '.env.yarn')]
    .flat()
    .filter((name) => typeof name === 'string')
    .map((name) => resolve(manager.root, name.replace(/\?$/, '')));
  if (!manager.isCertain && !(yarn && isInstalled())) return strayLockfileRules(owner);

  return {
    hooksOf: () => [],
    handsOver: () => true,
    launch(call) {
      const envFile = envFiles.find(isFile);
      const needsYarn = envFile !== undefined || !isPortable(call.line);
      // Yarn refuses every script until it has installed the project.
      if (yarn && (needsYarn || (isInstalled() && !call.avoidsManager))) {
        const command = [...yarn, 'run', call.event, ...call.args];
        return { command, cwd: typedIn(root, call), env: {} };
      }
      if (needsYarn) return notInstalled(call, 'Yarn 2 or later', envFile ?? "Yarn's own shell");
      const env = {
        ...commonVariables(owner, call),
        ...commandEnv(call.env),
        npm_config_user_agent: userAgent(manager, manager.version),
        npm_execpath: 'yarn',
        PROJECT_CWD: manager.root,
      };
      return { env, shell: shellOf() };
    },
    keyFacts: () => ['yarn', ...envFiles.map((file) => attempt(() => readFileSync(file, 'utf8')))],
    hasOwnRun: true,
    commandEnv,
  };
}

function findYarn({ root, manager }: ScriptPackage, { yarnPath }: Settings): string[] | undefined {
  const own = typeof yarnPath === 'string' ? resolve(manager.root, yarnPath) : undefined;
  if (own !== undefined && isFile(own)) return [process.execPath, own];
  const program = findProgram(manager, root);
  // Yarn 1 can only start the file that `yarnPath` names.
  return program && majorOf(program.version) !== 1 ? [program.file] : undefined;
}

/** Only a lockfile speaks for Yarn, so scripts run as under npm, with a warning where that differs. */
function strayLockfileRules(owner: ScriptPackage): ScriptRules {
  const rules = npmRules(owner);
  return {
    ...rules,
    launch(call) {
      if (hasDeepGlob(call.line)) {
        return {
          refusal: `the script "${call.event}" has a ** that only Yarn expands, and Yarn has not installed this project. Run "yarn install", or delete yarn.lock`,
        };
      }
      const launch = rules.launch(call);
      const isAlike =
        isPortable(call.line) && existingHooks(owner.manifest, call.event).length === 0;
      if (isAlike || call.isHook || !('shell' in launch) || !launch.shell) return launch;
      const warning = `The script "${call.event}" runs as under npm, because Yarn has not installed this project, and it may give another result under Yarn. Run "yarn install", or delete yarn.lock.`;
      return { ...launch, warning };
    },
  };
}
