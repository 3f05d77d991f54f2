import { cpSync, mkdirSync } from 'node:fs';
import { expect } from 'vitest';
import { type ExtraEnv, REPOSITORY } from '../harness/environment.js';
import { commandOf, type ManagerId, PACKAGE_MANAGER, withTools } from '../harness/managers.js';
import { type Files, project } from '../harness/project.js';

export interface Setup {
  /** These are the root's fields beyond its name, manager and workspaces. */
  root?: object;
  patterns?: string[];
  files?: Files;
  env?: ExtraEnv;
  /** Makes the built runner a dependency of the root. */
  withRunner?: boolean;
}

/** A workspace of this manager, with a home folder of its own. Yarn 4 has installed it. */
export async function managedProject(manager: ManagerId, setup: Setup = {}) {
  const { patterns = ['p/*'], files = {} } = setup;
  const settings = files['pnpm-workspace.yaml'] ?? '';
  const p = project({
    'package.json': {
      name: 'root',
      private: true,
      packageManager: PACKAGE_MANAGER[manager],
      workspaces: manager === 'pnpm' ? undefined : patterns,
      devDependencies: setup.withRunner ? { taskrunner: 'portal:./.runner' } : undefined,
      ...setup.root,
    },
    ...(manager === 'yarn4' && { 'yarn.lock': '' }),
    ...files,
    ...(manager === 'pnpm' && {
      'pnpm-workspace.yaml': `packages: ${JSON.stringify(patterns)}\n${settings as string}`,
    }),
  });
  for (const folder of ['.home', '.tmp']) mkdirSync(p.path(folder), { recursive: true });
  if (setup.withRunner) {
    const { bin } = (await import('../../package.json', { with: { type: 'json' } })).default;
    p.write({ '.runner/package.json': { name: 'taskrunner', version: '1.0.0', bin } });
    for (const folder of ['bin', 'dist/bundle']) {
      cpSync(`${REPOSITORY}/${folder}`, p.path('.runner', folder), { recursive: true });
    }
  }
  const own = { HOME: p.path('.home'), TMPDIR: p.path('.tmp') };
  const env = { ...(await withTools(manager)), ...own, ...setup.env };
  const theirs = (args: string[], cwd = '') =>
    p.program([commandOf(manager), ...args], { env, cwd }).ended;
  const ours = (args: string[], cwd = '') => p.run(args, { env, cwd });
  if (manager === 'yarn4') {
    const { code, stdout } = await theirs(['install']);
    expect(code, stdout).toBe(0);
  }
  return { ...p, env, theirs, ours };
}

/** Gives the arguments that make a manager run a script and print nothing of its own. */
export function runArguments(manager: ManagerId, script: string, args: string[] = []): string[] {
  if (manager === 'npm') return ['run', '--silent', script, '--', ...args];
  return ['run', ...(manager === 'yarn4' ? [] : ['--silent']), script, ...args];
}
