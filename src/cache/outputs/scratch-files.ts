import type { PlannedTask } from '../../model/plan.js';
import { baseOf } from '../globs/glob.js';
import { compilePatterns } from '../globs/patterns.js';
import { differingNames, signaturesOf, type Snapshot, takeSnapshot } from '../snapshot/snapshot.js';
import { TimeSlice } from '../snapshot/time-slice.js';
import { findProtectedFiles } from './protected-files.js';

/**
 * Finds the `!` patterns of a task's outputs under which it wrote files that its inputs take in,
 * such as `!.next/cache` beside `**`. A pattern that keeps a user's file in place is not among them.
 */
export async function findScratchPatterns(
  { task, project }: PlannedTask,
  inputsBefore: Snapshot,
): Promise<string[]> {
  const [exclusions, outputs] = [true, false].map((wanted) =>
    (task.outputs ?? []).filter((pattern) => pattern.startsWith('!') === wanted),
  );
  if (!exclusions?.length) return [];
  const whole = compilePatterns(outputs ?? [], project.root, 'outputs');
  const after = (await takeSnapshot(inputsBefore.set, { slice: new TimeSlice() })).items();
  const changed = differingNames(signaturesOf(inputsBefore.items()), signaturesOf(after));
  const named = compilePatterns(task.inputs ?? [], project.root)
    .globs.filter((glob) => !glob.excludes)
    .map((glob) => baseOf(glob).join('/'));
  const scratch: string[] = [];
  for (const pattern of exclusions.map((exclusion) => exclusion.slice(1))) {
    const part = compilePatterns([pattern], project.root, 'outputs');
    const isInside = (path: string) => part.matches(path) || part.at(path).matchesAllBeneath;
    if (!changed.some(isInside) || named.some(isInside)) continue;
    const files = after.filter(({ path }) => isInside(path));
    if (!files.every(({ path }) => whole.matches(path))) continue;
    if ((await findProtectedFiles(project, files, () => false)).paths.size === 0)
      scratch.push(pattern);
  }
  return scratch;
}
