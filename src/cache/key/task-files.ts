import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { foldersUpFrom, portablePath } from '../../files/paths.js';
import type { Plan, PlannedTask } from '../../model/plan.js';
import { baseOf, escapeGlob } from '../globs/glob.js';
import { listInputs } from '../snapshot/list-inputs.js';
import { listOutputs } from '../outputs/list-outputs.js';
import { NotCacheable } from './not-cacheable.js';
import { compilePatterns, type Patterns } from '../globs/patterns.js';
import type { FileSet, Snapshot } from '../snapshot/snapshot.js';
import { storeFolder } from '../entry/store.js';

const LOCKFILES = [
  'package-lock.json',
  'npm-shrinkwrap.json',
  'yarn.lock',
  'pnpm-lock.yaml',
  'bun.lock',
  'bun.lockb',
];

export function outputPatterns({ task, project }: PlannedTask): Patterns {
  return compilePatterns(task.outputs ?? [], project.root, 'outputs');
}

export function outputFiles(task: PlannedTask): FileSet {
  const { root } = task.project;
  const id = JSON.stringify(['outputs', task.task.outputs]);
  return { root, id, list: (slice) => listOutputs(root, outputPatterns(task), slice) };
}

/** The inputs go into the key of `owner`, so its outputs are left out, and so is the store. */
export function inputFiles(plan: Plan, task: PlannedTask, owner = task): FileSet {
  const inputs = task.task.inputs ?? [];
  if (inputs.length > 0 && inputs.every((pattern) => pattern.startsWith('!'))) {
    throw new NotCacheable(`the inputs of ${task.name} only leave files out. Put '**' before them`);
  }
  return sourceFiles(plan, task, inputs, owner);
}

/** Selects all the files of another package, except its node_modules. */
export function filesOfPackage(plan: Plan, task: PlannedTask, folder: string): FileSet {
  const path = escapeGlob(portablePath(task.project.root, folder));
  return sourceFiles(plan, task, [path, `!${path}/**/node_modules`], task);
}

function sourceFiles(
  plan: Plan,
  task: PlannedTask,
  patterns: readonly string[],
  owner: PlannedTask,
): FileSet {
  const { root } = task.project;
  const outputs = (owner.project === task.project && owner.task.outputs) || [];
  const store = escapeGlob(portablePath(root, storeFolder(plan.project, task.project)));
  return readFiles(root, patterns, [...outputs, store]);
}

/** Selects a task's outputs as a dependent reads them, which is through any links. */
export function linkedOutputFiles({ task, project }: PlannedTask): FileSet {
  return readFiles(project.root, task.outputs ?? [], []);
}

export function packageFiles({ task, project }: PlannedTask): FileSet {
  const patterns = ['package.json', ...lockfilesAbove(project.root)];
  return readFiles(project.root, patterns, task.outputs ?? []);
}

/** Lists the lockfiles from the root up to the top of the repository, relative to the root. */
export function lockfilesAbove(root: string): string[] {
  const paths: string[] = [];
  for (const [depth, folder] of foldersUpFrom(root).entries()) {
    paths.push(...lockfilesIn(folder).map((name) => '../'.repeat(depth) + name));
    if (existsSync(join(folder, '.git'))) break;
  }
  return paths;
}

export function lockfilesIn(folder: string): string[] {
  return LOCKFILES.filter((name) => existsSync(join(folder, name)));
}

function readFiles(root: string, patterns: readonly string[], leftOut: readonly string[]): FileSet {
  const wanted = compilePatterns(patterns, root);
  const unwanted = compilePatterns(leftOut, root, 'outputs');
  const id = JSON.stringify(['inputs', patterns, leftOut]);
  return { root, id, list: (slice) => listInputs(root, wanted, unwanted, slice) };
}

export function unmatchedPatterns(
  patterns: readonly string[],
  { set, listing }: Snapshot,
): string[] {
  return patterns.filter((pattern) => {
    if (pattern.startsWith('!')) return false;
    const alone = compilePatterns([pattern], set.root);
    const bases = alone.globs.map((glob) => baseOf(glob).join('/'));
    const isNear = (path: string) => bases.some((base) => path.startsWith(base));
    return !listing.paths.some((path) => isNear(path) && alone.matches(path));
  });
}
