import { basename, join } from 'node:path';
import { portablePath } from '../../files/paths.js';
import { reach } from '../../model/graph.js';
import type { PlannedTask } from '../../model/plan.js';
import type { TraceResult } from '../../process/trace/trace-result.js';
import { compilePatterns } from '../globs/patterns.js';
import { isInToolState, isLog } from '../inputs/tool-state.js';
import { realPathOf } from '../inputs/walk.js';
import { LOCKFILES } from '../installs/lockfiles.js';
import { type Fingerprints, OWN_INPUTS } from '../key/fingerprints.js';
import { effectiveNeeds, isAutomatic, wantsCaching } from '../key/task-dependencies.js';
import { linkedOutputFiles, outputPatterns } from '../key/task-files.js';
import type { Snapshot } from '../snapshot/snapshot.js';
import { TimeSlice } from '../snapshot/time-slice.js';
import { TaskRecord } from '../task-record.js';
import { memoryOf } from '../traced/memory.js';
import { Repository } from '../traced/repository.js';
import { filesOfTrace } from '../traced/trace-files.js';

/** These are installed packages, and what a package manager reads in order to start a script. */
const INSTALL =
  /(?:^|\/)(?:node_modules\/|\.yarn\/|(?:\.pnp\.[\w.]+|\.npmrc|\.yarnrc(?:\.yml)?|pnpm-workspace\.yaml|bunfig\.toml)$)/;

/** The paths are relative to the task's project, as its patterns are. */
export interface UndeclaredFiles {
  read: string[];
  written: string[];
}

/** Notes what a task's key covers before it runs. The result compares a trace with that. */
export async function noteDeclared(
  task: PlannedTask,
  fingerprints: Fingerprints,
): Promise<(paths: TraceResult['paths']) => Promise<UndeclaredFiles>> {
  const slice = new TimeSlice();
  const print = await fingerprints.take(task, { slice, readOnly: true });
  const top = await fingerprints.topOf(task);
  const repository = new Repository(top);
  const root = realPathOf(task.project.root);
  const filesIn = ({ set, listing }: Snapshot) => realFiles(set.root, listing.paths);
  const own = print.snapshots.get(OWN_INPUTS);
  const inputs = new Set(own ? filesIn(own) : []);
  const packages = [top, ...(await fingerprints.membersAround(task))];
  const covered = new Set([
    ...[...reach([print], ({ upstream }) => upstream)].flatMap(({ snapshots }) =>
      [...snapshots.values()].flatMap(filesIn),
    ),
    ...packages.flatMap((folder) => realFiles(folder, ['package.json'])),
    ...learntOutputsOfNeeds(task).map((path) => repository.fileOf(path)),
  ]);

  return async (paths) => {
    const outputs = new Set(realFiles(root, (await linkedOutputFiles(task).list(slice)).paths));
    const patterns = outputPatterns(task);
    const exclusions = (task.task.outputs ?? []).filter((pattern) => pattern.startsWith('!'));
    const scratch = compilePatterns(
      exclusions.map((pattern) => pattern.slice(1)),
      root,
    );
    const shown = (file: string) => portablePath(root, file);
    const counts = (file: string) => {
      const path = portablePath(repository.top, file);
      if (INSTALL.test(path) || Object.hasOwn(LOCKFILES, basename(file))) return false;
      return !isInToolState(path) && !outputs.has(file) && !patterns.matches(shown(file));
    };
    const files = filesOfTrace(paths, repository);
    const [read, written] = [new Set(files.read), new Set(files.written)];
    const isScratch = (file: string) => written.has(file) && scratch.matches(shown(file));
    // A formatter lists the files that it changes under `inputs` alone.
    const isChangedInPlace = (file: string) => inputs.has(file) && read.has(file);
    return {
      read: files.read.filter((it) => counts(it) && !covered.has(it) && !isScratch(it)).map(shown),
      written: files.written
        .filter((it) => counts(it) && !isLog(it) && !isScratch(it) && !isChangedInPlace(it))
        .map(shown),
    };
  };
}

/** A trace names a file by where it really is, and a pattern may reach it through a link. */
function realFiles(root: string, paths: readonly string[]): string[] {
  return paths.map((path) => realPathOf(join(root, path)));
}

/** A traced need does not have to declare its outputs, and they count in the key all the same. */
function learntOutputsOfNeeds(task: PlannedTask): string[] {
  const needs = reach([...effectiveNeeds(task)], (need) =>
    wantsCaching(need) ? [...effectiveNeeds(need)] : [],
  );
  return [...needs]
    .filter(isAutomatic)
    .flatMap((need) => memoryOf(new TaskRecord(need))?.outputs ?? []);
}
