import type { Plan, PlannedTask } from '../../model/plan.js';
import { outputFiles } from '../key/task-files.js';
import { STAT } from '../snapshot/listing.js';
import { takeSnapshot } from '../snapshot/snapshot.js';
import { TimeSlice } from '../snapshot/time-slice.js';
import { TaskRecord } from '../task-record.js';
import type { OtherTasks } from './other-tasks.js';

/** These tasks ran after a cached task, and one of them wrote these files among its outputs. */
interface LaterWrites {
  tasks: string[];
  files: [path: string, content: string][];
}

/** Notes what later tasks added to a task's outputs, so that the next run doesn't warn about it. */
export async function noteLaterWrites(task: PlannedTask, others: OtherTasks): Promise<void> {
  const later = others.undeclaredAfter(task);
  const [since] = later.values();
  if (since === undefined) return;
  const record = new TaskRecord(task);
  const made = record.made();
  const snapshot = await takeSnapshot(outputFiles(task), { slice: new TimeSlice() });
  const files = snapshot
    .items()
    .filter((_, index) => snapshot.listing.stat(index, STAT.ctime) >= since)
    .filter(({ kind, path, content }) => kind !== 'folder' && made.get(path) !== content)
    .map(({ path, content }): [string, string] => [path, content]);
  const tasks = [...later.keys()].map(({ name }) => name);
  if (files.length > 0) record.setOutputNote('later', { tasks, files } satisfies LaterWrites);
}

/** Gives the contents of those files by path, provided that the plan will write them again. */
export function laterWritesIn(plan: Plan, record: TaskRecord): Map<string, string> {
  const { tasks = [], files } = record.outputNote<LaterWrites>('later') ?? {};
  const planned = new Set(plan.reachable.map(({ name }) => name));
  return new Map(tasks.every((name) => planned.has(name)) ? files : []);
}
