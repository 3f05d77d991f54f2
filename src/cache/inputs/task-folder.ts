import { join, resolve } from 'node:path';
import type { Manifest } from '../../config/manifest.js';
import { isWithin, nearestHolding } from '../../files/paths.js';
import { readTextFile } from '../../files/text-file.js';
import { attempt } from '../../model/attempt.js';
import type { PlannedTask } from '../../model/plan.js';
import type { Task } from '../../model/task.js';

export type TaskInProject = Pick<PlannedTask, 'task' | 'project'>;

/** A computed `cwd` is unknown before the run, and under `on` it lies on another host. */
export function cwdOf({ settings, on }: Task): string | undefined {
  return typeof settings.cwd === 'string' && !on ? settings.cwd : undefined;
}

/** Gives the folder of the package that a task runs in. Its `cwd` may lead into another one. */
export function packageFolderOf({ task, project: { root } }: TaskInProject): string {
  const cwd = cwdOf(task);
  const folder = cwd === undefined ? root : nearestHolding('package.json', resolve(root, cwd));
  return folder === undefined || isWithin(root, folder) ? root : folder;
}

export function manifestOf(subject: TaskInProject): Manifest | undefined {
  const folder = packageFolderOf(subject);
  if (folder === subject.project.root) return subject.project.manifest;
  return attempt(() => JSON.parse(readTextFile(join(folder, 'package.json'))) as Manifest);
}
