import type { PlannedTask } from '../../../model/plan.js';
import { baseOf } from '../../globs/glob.js';
import { outputPatterns } from '../../key/task-files.js';
import { hashOf } from '../../snapshot/hash.js';
import type { TaskRecord } from '../../task-record.js';
import { commandsOf } from '../other-tasks.js';
import type { SideFile } from '../output-history.js';
import { someOf, type TaskOutputs } from '../task-outputs.js';
import { readSideFile } from './side-files.js';
import { findSkipped, findUnbuiltSource, type RunEvidence } from './skipped-outputs.js';
import { disprovesSkipping, startTrial, type Trial } from './trial.js';

const REMOVAL = /(?:^|[\s;&|(])(?:rm|rimraf|del-cli)\s+([^;&|\n]+)/g;
/** Without `-p`, this fails on a folder that is there. */
const FIRST_MKDIR = /^\s*mkdir\s+([^-;&|\n][^;&|\n]*)&&/g;

export interface Verdict {
  /** The tool took these outputs to be there, so they must come back. */
  skipped: string[];
  /** The result must not be stored, for this reason. */
  doubt?: string;
  /** The task must run again at once. */
  trial?: Trial;
}

export interface FinishedRun extends RunEvidence {
  inputs: readonly string[];
  state: readonly SideFile[];
  /** These outputs were left in place for the tool, and it did not write them. */
  untouched: readonly string[];
  /** This run repeats the one just before it, with the same key. */
  trial?: Trial;
}

/** Says whether a task is known to skip work. Its outputs are then neither cleared nor restored. */
export function isIncremental(task: PlannedTask, record: TaskRecord): boolean {
  if (!task.task.outputs?.length || task.task.cache) return false;
  return record.outputNote<string>('incremental') === definitionOf(task);
}

/** Decides whether a run that succeeded has skipped work, and remembers that for the next run. */
export function judgeRun(outputs: TaskOutputs, run: FinishedRun): Verdict {
  const { task, record } = outputs;
  if (run.trial && disprovesSkipping(run.trial, run)) {
    record.setOutputNote('incremental', undefined);
    if (run.trial.next === 'clean') return { skipped: [] };
    return { skipped: [], trial: { ...run.trial, next: 'clean' } };
  }
  const skipped = findSkipped(run);
  const state = run.state[0]?.path;
  if (isIncremental(task, record)) {
    if (skipped.length === 0 && hasRedoneAll(run)) record.setOutputNote('incremental', undefined);
    return {
      skipped,
      doubt: `it seems to build incrementally, so it ran in place. ${adviceOn(state)}`,
    };
  }
  if (skipped.length === 0) return { skipped, doubt: doubtAboutFirstRun(outputs, run) };
  const finding = `it did not write ${someOf(skipped)} again, as if it builds incrementally`;
  if (removesOwnOutputs(task))
    return { skipped: [], doubt: run.hasState ? `${finding}. ${adviceOn(state)}` : undefined };
  record.setOutputNote('incremental', definitionOf(task));
  const trial = startTrial(run, skipped);
  // A tool that contradicts itself in the last run of a trial must not start trials without end.
  if (trial && run.trial) trial.canDisprove = false;
  return { skipped, doubt: `${finding}. ${adviceOn(state)}`, trial };
}

function definitionOf(task: PlannedTask): string {
  return hashOf(JSON.stringify([commandsOf(task), task.task.outputs]));
}

/** A tool that writes everything again, even what is unchanged, is not incremental after all. */
function hasRedoneAll({ written, expected, untouched, isOwn, names }: FinishedRun): boolean {
  const hasRedone = written.some(({ path, content }) => expected.get(path) === content);
  return hasRedone && !untouched.some((path) => isOwn(path) || names.sourceOf(path));
}

/** By hand, such a command would not have left the old files either, or could not have run. */
export function removesOwnOutputs(task: PlannedTask): boolean {
  const commands = commandsOf(task);
  const removed = [...commands.matchAll(REMOVAL), ...commands.matchAll(FIRST_MKDIR)]
    .flatMap(([, words = '']) => words.split(/\s+/))
    .map((word) => word.replace(/["']/g, '').replace(/^\.\/|\/\**$/g, ''));
  return outputPatterns(task)
    .globs.filter((glob) => !glob.excludes)
    .every((glob) => removed.includes(baseOf(glob).join('/')));
}

function doubtAboutFirstRun({ root, history }: TaskOutputs, run: FinishedRun): string | undefined {
  if (run.expected.size > 0 || history.notes.at > 0) return undefined;
  for (const file of run.state) {
    const source = findUnbuiltSource(readSideFile(root, file)?.toString() ?? '', run.inputs, run);
    if (source) return `it wrote nothing for ${source}. ${adviceOn(file.path)}`;
  }
  return undefined;
}

function adviceOn(state: string | undefined): string {
  const file = state === undefined ? 'its state file' : `its state file, perhaps ${state},`;
  return `Add ${file} to its outputs. If it has none, delete the outputs and use --force`;
}
