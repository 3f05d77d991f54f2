import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readTextFile } from '../../files/text-file.js';
import { attempt } from '../../model/attempt.js';
import type { ScriptRules } from '../../model/scripts.js';
import { findOnPath, findProgram } from '../managers/find-program.js';
import { isPortable, notInstalled } from './hand-over.js';
import { npmRules } from './npm.js';
import { existingHooks, type ScriptPackage, shellOf, userAgent } from './script-variables.js';

/** Hands scripts to Bun, which starts in milliseconds. Without it they run in bash, as it runs them. */
export function bunRules(owner: ScriptPackage): ScriptRules {
  const { root, manifest, manager } = owner;
  const program = findProgram(manager, root);
  const bunfig = () => {
    const file = join(root, 'bunfig.toml');
    return (existsSync(file) && attempt(() => readTextFile(file))) || '';
  };
  const neededFor = (line: string) => {
    const text = bunfig();
    if (/^\s*(?:run\.)?bun\s*=\s*true/m.test(text)) return 'run.bun';
    const hasOwnShell = /^\s*(?:run\.)?shell\s*=\s*["']bun/m.test(text);
    return hasOwnShell && !isPortable(line) ? 'run.shell' : undefined;
  };
  return {
    hooksOf: (name) => existingHooks(manifest, name),
    handsOver: () => program !== undefined,
    launch(call) {
      const needed = neededFor(call.line);
      if (program && (needed || !call.avoidsManager)) {
        // Bun takes the first `--` for itself.
        const args = call.args[0] === '--' ? ['--', ...call.args] : call.args;
        return { command: [program.file, 'run', '--silent', call.event, ...args], env: {} };
      }
      if (needed) return notInstalled(call, 'bun', `${needed} in bunfig.toml`);
      const asNpm = npmRules(owner).launch(call);
      if ('refusal' in asNpm) return asNpm;
      // A stray lockfile must not send the script's tools looking for Bun.
      const agent = manager.isCertain ? userAgent(manager, manager.version) : undefined;
      return {
        env: agent ? { ...asNpm.env, npm_config_user_agent: agent } : asNpm.env,
        shell: shellOf(findOnPath('bash')),
      };
    },
    keyFacts: () => ['bun', bunfig()],
  };
}
