import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { outputFiles } from '../cache/key/task-files.js';
import { TimeSlice } from '../cache/snapshot/time-slice.js';
import { findInstallRoot } from '../workspace/find-workspace.js';
import { temporaryName } from '../files/atomic-write.js';
import { isWithin, portablePath } from '../files/paths.js';
import { messageOf, UsageError } from '../model/errors.js';
import { type Plan, type PlannedTask, withAllUsed } from '../model/plan.js';

/** Two blocks of zeros end an archive. */
const EMPTY_TAR = Buffer.alloc(1024);

/**
 * Writes the declared outputs of the plan's tasks to a tar file for `--pack`, with paths from the
 * workspace's root. The artifacts of CI services lose modes and links, and use other patterns.
 */
export async function packOutputs(plan: Plan, file: string): Promise<void> {
  const { create } = await import('tar');
  const root = await findInstallRoot(plan.project);
  const temporary = temporaryName(file);
  try {
    const listed = await Promise.all([...withAllUsed(plan.stages.flat(), plan)].map(outputsOf));
    const paths = new Set(listed.flat());
    paths.delete(file);
    const entries = [...paths].sort().map((path) => entryName(path, root));
    mkdirSync(dirname(file), { recursive: true });
    try {
      const options = { file: temporary, cwd: root, noDirRecurse: true, strict: true };
      if (entries.length === 0) writeFileSync(temporary, EMPTY_TAR);
      else create({ ...options, sync: true, onWriteEntry: dropInode }, entries);
      renameSync(temporary, file);
    } finally {
      rmSync(temporary, { force: true });
    }
  } catch (error) {
    throw new UsageError(`Could not pack the outputs into ${file}: ${messageOf(error)}`);
  }
}

async function outputsOf(task: PlannedTask): Promise<string[]> {
  const { paths } = await outputFiles(task).list(new TimeSlice());
  return paths.map((path) => join(task.project.root, path));
}

/** The tar library would read a leading `@` as the name of an archive to copy from. */
function entryName(path: string, root: string): string {
  if (!isWithin(path, root)) throw new Error(`${path} lies outside ${root}.`);
  return `./${portablePath(root, path)}`;
}

/** GNU tar warns about these fields for long or accented names. `portable` would change modes. */
function dropInode({ stat }: { stat?: object }): void {
  Object.assign(stat ?? {}, { dev: undefined, ino: undefined, nlink: undefined });
}
