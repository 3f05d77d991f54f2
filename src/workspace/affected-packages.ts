import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { isWithin, portablePath } from '../files/paths.js';
import type { Project, Workspace, WorkspacePackage } from '../model/project.js';
import { allSteps } from '../model/task.js';
import { changedFiles } from './changed-files.js';

/** Every package is installed or built with these files of the workspace's root. */
const SHARED_FILES = [
  /^(?:package|package-lock|npm-shrinkwrap)\.json$/,
  /^(?:pnpm-lock\.yaml|pnpm-workspace\.yaml|yarn\.lock|bun\.lockb?)$/,
  /^\.(?:npmrc|yarnrc|yarnrc\.yml|pnpmfile\.cjs|nvmrc|node-version)$/,
  /^taskrunner\.config\.\w+$/,
  /^tsconfig(?:\..+)?\.json$/,
];

/** picomatch would read the name of a folder such as `(shop)` as a group. */
const BARE_PARENTHESES = /(?<![\\*?+@!])\((.*?)\)/g;

/** Finds the packages that changed since the merge base with `ref`, and their dependents. */
export async function affectedPackages(
  workspace: Workspace,
  ref: string,
): Promise<Set<WorkspacePackage>> {
  const { packages } = workspace;
  const root = realpathSync(workspace.root);
  const files = await changedFiles(root, ref);
  if (files.some((file) => affectsAll(root, file))) return new Set(packages);

  const affected = new Set(files.flatMap((file) => ownersOf(file, packages)));
  const uses = new Map(packages.map((member) => [member, member.dependencies]));
  const addDependents = () => {
    for (const changed of affected) {
      for (const [member, used] of uses) if (used.includes(changed)) affected.add(member);
    }
  };
  addDependents();
  for (const member of files.length > 0 ? packages : []) {
    if (affected.has(member)) continue;
    const project = await member.load();
    if (await readsAny(project, files, root)) affected.add(member);
    uses.set(member, [...member.dependencies, ...namedBy(project, packages)]);
  }
  addDependents();
  return affected;
}

function affectsAll(root: string, file: string): boolean {
  const name = basename(file);
  if (dirname(file) === root) return SHARED_FILES.some((shared) => shared.test(name));
  // A package was removed or moved, and nothing records what depended on it.
  return name === 'package.json' && isWithin(file, root) && !existsSync(file);
}

/** Gives the innermost package around a file, and all packages inside a changed submodule. */
function ownersOf(file: string, packages: readonly WorkspacePackage[]): WorkspacePackage[] {
  const around = packages.filter(({ root }) => isWithin(file, root));
  around.sort((a, b) => b.root.length - a.root.length);
  return [...around.slice(0, 1), ...packages.filter(({ root }) => isWithin(root, file))];
}

/** Says whether a config imports one of the files, or names it as an input or env file. */
async function readsAny(
  project: Project,
  files: readonly string[],
  root: string,
): Promise<boolean> {
  if (files.some((file) => project.sources.has(file) || project.envFiles.includes(file))) {
    return true;
  }
  const { default: picomatch } = await import('picomatch');
  // Exclusions are ignored: at worst, a package is picked and its task is a cache hit.
  const inputs = [...project.tasks.values()]
    .flatMap((task) => task.inputs ?? [])
    .filter((pattern) => !pattern.startsWith('!'));
  // picomatch reads `..` in braces as a range. In doubt, the package is picked.
  if (inputs.some((pattern) => /\{[^}]*\.\./.test(pattern))) return true;
  // Seen from the workspace's root, it doesn't matter which way a pattern takes to a file.
  const fromRoot = (path: string) => portablePath(root, resolve(project.root, path));
  const patterns = inputs.map((pattern) => fromRoot(pattern).replace(BARE_PARENTHESES, '[(]$1[)]'));
  const isInput = picomatch(
    patterns.flatMap((pattern) => (pattern ? [pattern, `${pattern}/**`] : '**')),
    { dot: true },
  );
  return files.some((file) => isInput(fromRoot(file)));
}

/** Lists the packages whose tasks a project needs or calls as `package#task`. */
function namedBy({ tasks }: Project, packages: readonly WorkspacePackage[]): WorkspacePackage[] {
  const names = [...tasks.values()].flatMap(({ needs, steps }) => [
    ...needs,
    ...allSteps(steps).flatMap(({ action }) => (action.kind === 'task' ? action.name : [])),
  ]);
  return packages.filter((member) => names.some((name) => name.startsWith(`${member.name}#`)));
}
