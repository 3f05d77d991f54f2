import { portablePath } from '../../files/paths.js';
import type { Plan, PlannedTask } from '../../model/plan.js';
import { baseOf, escapeGlob } from '../globs/glob.js';
import { patternsOf } from '../inputs/entry-filter.js';
import type { PatternInput } from '../inputs/task-inputs.js';
import { listInputs } from '../snapshot/list-inputs.js';
import { listOutputs } from '../outputs/list-outputs.js';
import { outputsOf } from '../outputs/shared-state.js';
import { NotCacheable } from './not-cacheable.js';
import { compileGlobs, compilePatterns, type Patterns } from '../globs/patterns.js';
import type { FileSet, Snapshot } from '../snapshot/snapshot.js';
import { storeFolder } from '../entry/store.js';
import { TaskRecord } from '../task-record.js';

export function outputPatterns(task: PlannedTask): Patterns {
  return compilePatterns(outputsOf(task) ?? [], task.project.root, 'outputs');
}

export function outputFiles(task: PlannedTask): FileSet {
  const { root } = task.project;
  const id = JSON.stringify(['outputs', outputsOf(task)]);
  return { root, id, list: (slice) => listOutputs(root, outputPatterns(task), slice) };
}

/** An input of `task` goes into the key of `owner`, so its outputs are left out, and so is the store. */
export function inputFiles(
  plan: Plan,
  task: PlannedTask,
  input: PatternInput,
  owner = task,
): FileSet {
  const { root } = task.project;
  if (input.patterns.length > 0 && input.patterns.every((pattern) => pattern.startsWith('!'))) {
    throw new NotCacheable(`the inputs of ${task.name} only leave files out. Put '**' before them`);
  }
  const outputs = (owner.project === task.project && owner.task.outputs) || [];
  const store = escapeGlob(portablePath(root, storeFolder(plan.project, task.project)));
  const leftOut = [...outputs, ...scratchPatterns(owner, outputs), store];
  return readFiles(root, patternsOf(input, root), leftOut);
}

/** What a task writes in a part that its outputs leave out, such as a tool's cache, is no input. */
function scratchPatterns(owner: PlannedTask, outputs: readonly string[]): string[] {
  if (!outputs.some((pattern) => pattern.startsWith('!'))) return [];
  return new TaskRecord(owner).scratchPatterns().filter((each) => outputs.includes(`!${each}`));
}

/** Selects a task's outputs as a dependent reads them, which is through any links. */
export function linkedOutputFiles(task: PlannedTask): FileSet {
  const { root } = task.project;
  return readFiles(root, compilePatterns(outputsOf(task) ?? [], root), []);
}

function readFiles(root: string, wanted: Patterns, leftOut: readonly string[]): FileSet {
  const unwanted = compilePatterns(leftOut, root, 'outputs');
  const patterns = [...new Set(wanted.globs.map(({ pattern }) => pattern))];
  const id = JSON.stringify(['inputs', patterns, leftOut]);
  return { root, id, wanted, list: (slice) => listInputs(root, wanted, unwanted, slice) };
}

export function unmatchedPatterns(
  patterns: readonly string[],
  { set, listing }: Snapshot,
): string[] {
  return patterns.filter((pattern) => {
    if (pattern.startsWith('!')) return false;
    const readings = set.wanted?.globs.filter((glob) => glob.pattern === pattern);
    const alone = readings ? compileGlobs(readings) : compilePatterns([pattern], set.root);
    const bases = alone.globs.map((glob) => baseOf(glob).join('/'));
    const isNear = (path: string) => bases.some((base) => path.startsWith(base));
    return !listing.paths.some((path) => isNear(path) && alone.matches(path));
  });
}
