import { execFileSync } from 'node:child_process';
import type { Project, Workspace, WorkspacePackage } from '../../src/model/project.js';
import { findWorkspace } from '../../src/workspace/find-workspace.js';
import { cleanEnv } from '../harness/environment.js';
import { type Files, project, type TestProject } from '../harness/project.js';

/** An npm workspace with a package under `packages/` for each of these package.json files. */
export function workspaceOf(manifests: Record<string, object>, files: Files = {}): TestProject {
  const packages = Object.entries(manifests).map(([name, manifest]) => [
    `packages/${name}/package.json`,
    { name, version: '1.0.0', ...manifest },
  ]);
  return project({
    'package.json': { name: 'root', workspaces: ['packages/*'] },
    ...Object.fromEntries(packages),
    ...files,
  });
}

export function dependingOn(...names: string[]) {
  return { dependencies: Object.fromEntries(names.map((name) => [name, '*'])) };
}

/** Runs git without the settings of whoever runs the tests. */
export function git(cwd: string, ...args: string[]): string {
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  const env = cleanEnv({ GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' });
  return execFileSync('git', [...identity, ...args], { cwd, env, encoding: 'utf8', stdio: 'pipe' });
}

/** Commits all that is in the folder, which becomes a repository on `main` if it is none. */
export function commitAll(cwd: string): void {
  git(cwd, 'init', '--quiet', '--initial-branch=main');
  git(cwd, 'add', '--all');
  git(cwd, 'commit', '--quiet', '--allow-empty', '--message=change');
}

export const ALL = ['web', '@s/core', 'plugin', '@s/core-ui', 'docs'];

export function sample(prefix = '') {
  const files: Files = {
    'package.json': { workspaces: ['apps/*', 'libs/**', 'site'] },
    '.gitignore': 'dist\n',
    'apps/web/package.json': { name: 'web', ...dependingOn('@s/core-ui') },
    'libs/core/package.json': { name: '@s/core' },
    'libs/core/index.js': 'export {};\n',
    'libs/core/plugin/package.json': { name: 'plugin' },
    'libs/core-ui/package.json': { name: '@s/core-ui', ...dependingOn('@s/core') },
    'site/package.json': { name: 'docs' },
    'site/page.md': 'A page that is long enough to be recognised after a move.\n',
  };
  return project(Object.fromEntries(Object.entries(files).map(([k, v]) => [prefix + k, v])));
}

/** Finds a workspace whose packages have no tasks. */
export async function workspaceAt(root: string): Promise<Workspace> {
  const load = async (root: string) =>
    ({ root, sources: new Map(), envFiles: [], tasks: new Map() }) as unknown as Project;
  const workspace = await findWorkspace(await load(root), load);
  if (!workspace) throw new Error('The sample is no workspace.');
  return workspace;
}

/** Names packages of the sample in the order of `ALL`. */
export function namesOf(packages: readonly WorkspacePackage[]): string[] {
  return ALL.filter((name) => packages.some((member) => member.name === name));
}
