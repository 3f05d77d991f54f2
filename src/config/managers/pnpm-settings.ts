import { dirname, join } from 'node:path';
import { platform } from '../../process/platform/index.js';
import type { Settings } from './declaration.js';
import {
  homeOf,
  readNpmrc,
  settingsInEnv,
  userNpmrc,
  type Variables,
  withVariables,
} from './npmrc.js';

/** Lays pnpm's settings over one another as pnpm 10 does. Keys are spelled as in `.npmrc`. */
export function pnpmSettings(
  folders: { workspace: string; project: string },
  workspaceFile: Settings,
  env: Variables,
): Map<string, unknown> {
  const inEnv = settingsInEnv(env);
  const home = homeOf(env);
  const configHome = env.XDG_CONFIG_HOME ?? (home && join(home, platform.pnpmConfigHome));
  const files = [
    join(platform.installPrefix(dirname(process.execPath)), 'etc', 'npmrc'),
    configHome && join(configHome, 'pnpm', 'rc'),
    userNpmrc(env, inEnv.get('userconfig')),
    join(folders.workspace, '.npmrc'),
    join(folders.project, '.npmrc'),
  ];
  const inYaml = Object.entries(workspaceFile)
    .filter(([key]) => key !== 'packages')
    .map(([key, value]): [string, unknown] => [
      key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`),
      typeof value === 'string' ? withVariables(value, env) : value,
    ]);
  const inFiles = [...new Set(files)].flatMap((file) => [...readNpmrc(file, env)]);
  return new Map<string, unknown>([...inFiles, ...inEnv, ...inYaml]);
}

export function isOn(setting: unknown): boolean {
  return Boolean(setting) && setting !== 'false' && setting !== 'null';
}
