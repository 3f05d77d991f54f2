import { execFileSync } from 'node:child_process';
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
