import { expect } from 'vitest';
import type { ProgramOptions } from '../harness/program.js';
import type { Files, TestProject } from '../harness/project.js';
import { dependingOn, workspaceOf } from './sample-workspace.js';

export const CONFIG = 'taskrunner.config.json';

/** Each script notes its package and its name. */
export function scripts(...names: string[]) {
  const note = (name: string) => `echo "$(basename "$PWD") ${name}" >>"$LOG"`;
  return { scripts: Object.fromEntries(names.map((name) => [name, note(name)])) };
}

export async function ran(p: TestProject, args: string[], options: ProgramOptions = {}) {
  p.write({ log: '' });
  const { code, stderr } = await p.run(args, {
    ...options,
    env: { ...options.env, LOG: p.path('log') },
  });
  expect(code, stderr).toBe(0);
  return p.read('log').split('\n').filter(Boolean);
}

/** Gives each task of the plan with its needs. */
export async function planned(p: TestProject, args: string[], options: ProgramOptions = {}) {
  const { code, stdout, stderr } = await p.run(['--dry-run', '--json', ...args], options);
  expect(code, stderr).toBe(0);
  const { tasks } = JSON.parse(stdout) as { tasks: { name: string; needs: string[] }[] };
  return Object.fromEntries(tasks.map(({ name, needs }) => [name, needs.toSorted()]));
}

/** app depends on base through `between`, which has no build. */
export function chain(packageTasks: object, files: Files = {}) {
  return workspaceOf(
    {
      app: { ...scripts('build', 'test', 'lint'), ...dependingOn('between') },
      between: { ...scripts('test', 'codegen'), ...dependingOn('zbase') },
      zbase: scripts('build', 'lint'),
    },
    { [CONFIG]: { packageTasks }, ...files },
  );
}

export const build = { needs: ['^build'] };
