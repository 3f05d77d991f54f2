import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../../src/model/errors.js';
import { cleanEnv } from './environment.js';
import { installedTools } from './prerequisites.js';

/** npm comes with Node.js, and fixtures/tools/managers has the others. */
export const MANAGERS = ['npm', 'pnpm', 'yarn1', 'yarn4', 'bun'] as const;
export type ManagerId = (typeof MANAGERS)[number];

/** The `packageManager` field that names each installed version, so that none downloads another. */
export const PACKAGE_MANAGER = {
  npm: undefined,
  pnpm: 'pnpm@10.34.10',
  yarn1: 'yarn@1.22.22',
  yarn4: 'yarn@4.18.1',
  bun: 'bun@1.5.0',
} satisfies Record<ManagerId, string | undefined>;

/** No tool may look for updates, report its use, or fetch a package. */
const OFFLINE = {
  npm_config_update_notifier: 'false',
  DO_NOT_TRACK: '1',
  TURBO_TELEMETRY_DISABLED: '1',
  TURBO_NO_UPDATE_NOTIFIER: '1',
  YARN_ENABLE_TELEMETRY: '0',
  YARN_ENABLE_NETWORK: '0',
};

/** Gives the command that starts a manager, once `withTools` has put it on PATH. */
export function commandOf(manager: ManagerId): string {
  return manager.replace(/\d$/, '');
}

/** Gives the `env` for a program of a test, with these real tools at the front of its PATH. */
export async function withTools(...tools: (ManagerId | 'turbo')[]) {
  const modules = await installedTools('managers');
  const build = (scope: string, file: string) =>
    join(scope, readdirSync(join(modules, scope))[0] ?? '', 'bin', file);
  const programs = {
    npm: {},
    pnpm: { pnpm: 'pnpm/bin/pnpm.cjs' },
    yarn1: { yarn: 'yarn/bin/yarn.js' },
    yarn4: { yarn: '@yarnpkg/cli-dist/bin/yarn.js' },
    bun: { bun: build('@oven', 'bun'), bunx: build('@oven', 'bun') },
    turbo: { turbo: build('@turbo', 'turbo') },
  };
  const folders = tools.map((tool) => {
    const folder = join(modules, '.path', tool);
    mkdirSync(folder, { recursive: true });
    for (const [name, file] of Object.entries<string>(programs[tool])) {
      try {
        symlinkSync(join('..', '..', file), join(folder, name));
      } catch (error) {
        if (codeOf(error) !== 'EEXIST') throw error;
      }
    }
    return folder;
  });
  // Yarn 4 refuses a YARN_* variable that it has no setting for.
  return {
    ...OFFLINE,
    ...(tools.includes('yarn1') && { YARN_DISABLE_SELF_UPDATE_CHECK: 'true' }),
    PATH: [...folders, cleanEnv().PATH].join(':'),
  };
}
