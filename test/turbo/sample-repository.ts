import { expect } from 'vitest';
import type { ProgramOptions } from '../harness/program.js';
import type { Files, TestProject } from '../harness/project.js';

export const TURBO = ['-c', 'turbo.json'];

/** Each script only prints its name. */
export function scripts(...names: string[]) {
  return { scripts: Object.fromEntries(names.map((name) => [name, `echo ran ${name}`])) };
}

/** app uses base through `between`, which has no build. `specifier` asks for a local package. */
export function samplePackages(specifier = '*'): Files {
  const version = '1.0.0';
  return {
    '.gitignore': 'node_modules\ndist\n.turbo\n.home\n.tmp\n.yarn\n.pnp.*\n',
    'p/app/package.json': {
      name: 'app',
      version,
      ...scripts('build', 'lint', 'gen', 'dev'),
      dependencies: { between: specifier },
      peerDependencies: { peer: '*' },
    },
    'p/between/package.json': {
      name: 'between',
      version,
      ...scripts('lint'),
      devDependencies: { base: specifier },
    },
    'p/base/package.json': { name: 'base', version, ...scripts('build', 'gen', 'dev') },
    'p/peer/package.json': { name: 'peer', version, ...scripts('build', 'lint') },
  };
}

export const SAMPLE_ROOT = {
  scripts: { build: 'turbo run build', lint: 'echo the root', gen: 'echo ran gen' },
};

export const own = (tasks: object, ...others: string[]) => ({ extends: ['//', ...others], tasks });

interface PlannedJson extends Record<string, unknown> {
  name: string;
  needs: string[];
}

export async function planOf(p: TestProject, args: string[], options?: ProgramOptions) {
  const { code, stdout, stderr } = await p.run([...args, '--dry-run', '--json'], options);
  expect(code, stderr).toBe(0);
  return (JSON.parse(stdout) as { tasks: PlannedJson[] }).tasks;
}

/** Gives each task of a plan with its needs. */
export async function graphOf(p: TestProject, args: string[], options?: ProgramOptions) {
  const tasks = await planOf(p, args, options);
  return Object.fromEntries(tasks.map(({ name, needs }) => [name, needs.toSorted()]));
}

/** Runs tasks, and names those that were no hits. The run must give no warning. */
export async function missesOf(p: TestProject, args: string[], options?: ProgramOptions) {
  const report = p.path('.tmp/report.json');
  const { code, stderr } = await p.run([...args, '--report', report], options);
  expect(code, stderr).toBe(0);
  expect(stderr).not.toMatch(/^! |not cached/m);
  const { tasks } = JSON.parse(p.read('.tmp/report.json')) as {
    tasks: { name: string; status: string }[];
  };
  return tasks.flatMap(({ name, status }) => (status === 'cached' ? [] : name)).sort();
}
