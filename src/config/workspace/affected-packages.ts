import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, relative } from 'node:path';
import type { Project, Workspace, WorkspacePackage } from '../../model/project.js';
import { changedFiles } from './changed-files.js';
import { isWithin, withSlashes } from './paths.js';

/** Files in the workspace's root that every package is installed or built with. */
const SHARED_FILES = [
  /^(?:package|package-lock|npm-shrinkwrap)\.json$/,
  /^(?:pnpm-lock\.yaml|pnpm-workspace\.yaml|yarn\.lock|bun\.lockb?)$/,
  /^\.(?:npmrc|yarnrc|yarnrc\.yml|pnpmfile\.cjs|nvmrc|node-version)$/,
  /^taskrunner\.config\.\w+$/,
  /^tsconfig(?:\..+)?\.json$/,
];

/** The packages that changed since the merge base with `ref`, and all that depend on them. */
export async function affectedPackages(
  workspace: Workspace,
  ref: string,
): Promise<Set<WorkspacePackage>> {
  const { packages } = workspace;
  const root = realpathSync(workspace.root);
  const files = await changedFiles(root, ref);
  if (files.some((file) => affectsAll(root, file))) return new Set(packages);

  const affected = new Set(files.flatMap((file) => ownersOf(file, packages)));
  addDependents(affected, packages);
  for (const member of files.length > 0 ? packages : []) {
    if (!affected.has(member) && (await readsAny(await member.load(), files))) affected.add(member);
  }
  addDependents(affected, packages);
  return affected;
}

function affectsAll(root: string, file: string): boolean {
  const name = basename(file);
  if (dirname(file) === root) return SHARED_FILES.some((shared) => shared.test(name));
  // A package was removed or moved, and nothing says any more who depended on it.
  return name === 'package.json' && isWithin(file, root) && !existsSync(file);
}

/** The innermost package around a file. Git names a submodule whole, so also those inside it. */
function ownersOf(file: string, packages: readonly WorkspacePackage[]): WorkspacePackage[] {
  const around = packages.filter(({ root }) => isWithin(file, root));
  around.sort((a, b) => b.root.length - a.root.length);
  return [...around.slice(0, 1), ...packages.filter(({ root }) => isWithin(root, file))];
}

/** Whether a package's config imports one of the files, or names it as an input or env file. */
async function readsAny(project: Project, files: readonly string[]): Promise<boolean> {
  if (files.some((file) => project.sources.has(file) || project.envFiles.includes(file))) {
    return true;
  }
  const { default: picomatch } = await import('picomatch');
  const paths = files.map((file) => withSlashes(relative(project.root, file)));
  const matcher = (patterns: string[]) =>
    picomatch(
      patterns.flatMap((pattern) => [pattern, `${pattern.replace(/\/$/, '')}/**`]),
      { dot: true },
    );
  // An exclusion is left unread: at worst, a package is picked and its task is a cache hit.
  const inputs = [...project.tasks.values()].flatMap((task) => task.inputs ?? []);
  const isInput = matcher(inputs.filter((pattern) => !pattern.startsWith('!')));
  return paths.some((path) => isInput(path));
}

function addDependents(affected: Set<WorkspacePackage>, packages: readonly WorkspacePackage[]) {
  for (const changed of affected) {
    for (const member of packages) if (member.dependencies.includes(changed)) affected.add(member);
  }
}
