import type { Plan, PlannedTask } from '../../model/plan.js';
import { isAutomatic, wantsCaching } from '../key/task-dependencies.js';
import { outputFiles } from '../key/task-files.js';
import { takeSnapshot } from '../snapshot/snapshot.js';
import { TimeSlice } from '../snapshot/time-slice.js';
import { TaskRecord } from '../task-record.js';
import { laterWritesIn } from './later-writes.js';
import { OutputHistory } from './output-history.js';
import { findProtectedFiles } from './protected-files.js';
import { isFileOrLink } from './task-outputs.js';

/** Lists for each task the files that a run may move out of its outputs. It writes nothing. */
export async function foreseeDisplaced(plan: Plan): Promise<Map<PlannedTask, string[]>> {
  const foreseen = new Map<PlannedTask, string[]>();
  for (const task of plan.reachable) {
    if (!wantsCaching(task) || isAutomatic(task) || !task.task.outputs?.length) continue;
    // If the outputs can't be listed, a run leaves them alone.
    const paths = await displacedBy(plan, task).catch(() => []);
    if (paths.length > 0) foreseen.set(task, paths);
  }
  return foreseen;
}

async function displacedBy(plan: Plan, task: PlannedTask): Promise<string[]> {
  const snapshot = await takeSnapshot(outputFiles(task), {
    slice: new TimeSlice(),
    readOnly: true,
  });
  const files = snapshot.items().filter(isFileOrLink);
  if (files.length === 0) return [];
  const record = new TaskRecord(task);
  const history = new OutputHistory(task.project.root, record);
  const [isListed, later] = [history.listedInEntries(), laterWritesIn(plan, record)];
  const unheld = files.filter((file) => !isListed(file) && later.get(file.path) !== file.content);
  const { paths, inGit } = await findProtectedFiles(task.project, unheld, () => false);
  // A protected file is at risk only where the task writes.
  const mayMove = (path: string) =>
    !paths.has(path) || (history.made.has(path) && !inGit.has(path));
  return unheld.map(({ path }) => path).filter(mayMove);
}
