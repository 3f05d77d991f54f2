import { existsSync, readFileSync, rmSync } from 'node:fs';
import { writeFileAtomically } from '../../files/atomic-write.js';
import { makeStateFolder, statePath } from '../../files/state-folder.js';
import { attempt } from '../../model/attempt.js';
import { codeOf, UsageError } from '../../model/errors.js';
import type { Plan } from '../../model/plan.js';
import type { Fingerprint } from './fingerprint.js';
import type { TaskProgress } from './progress.js';

const FOLDER = 'resume';
const FORMAT_VERSION = 1;

export const START_AGAIN = 'Run it without --resume to start from the beginning.';

interface SavedTask {
  name: string;
  fingerprint: Fingerprint;
  hosts: ({ host: string } & TaskProgress)[];
}

/** Replaces the saved state of this plan's tasks with `tasks`, and keeps that of other tasks. */
export function replaceSaved({ project: { root }, reachable }: Plan, tasks: SavedTask[]): void {
  if (tasks.length === 0 && !existsSync(resumeFile(root))) return;
  const names = new Set(reachable.map(({ name }) => name));
  const saved = attempt(() => readState(root)) ?? [];
  const all = [...saved.filter(({ name }) => !names.has(name)), ...tasks];
  if (all.length === 0) return rmSync(resumeFile(root), { force: true });
  if (tasks.length === 0 && all.length === saved.length) return;
  makeStateFolder(root, FOLDER);
  const text = JSON.stringify({ version: FORMAT_VERSION, tasks: all });
  writeFileAtomically(resumeFile(root), text, 0o600);
}

function resumeFile(root: string): string {
  return statePath(root, FOLDER, 'state.json');
}

export function readState(root: string): SavedTask[] {
  const file = resumeFile(root);
  let state: { version?: unknown; tasks?: unknown } | null;
  try {
    state = JSON.parse(readFileSync(file, 'utf8')) as typeof state;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw new UsageError(`Cannot resume: ${file} can't be read.`, START_AGAIN);
  }
  if (typeof state?.version === 'number' && state.version > FORMAT_VERSION) {
    throw new UsageError(`Cannot resume: ${file} is from a newer taskrunner.`, START_AGAIN);
  }
  if (Array.isArray(state?.tasks) && state.tasks.every(isSavedTask)) return state.tasks;
  throw new UsageError(`Cannot resume: ${file} is damaged.`, START_AGAIN);
}

function isSavedTask(value: unknown): value is SavedTask {
  const task = value as Partial<SavedTask> | null;
  return (
    typeof task?.name === 'string' &&
    typeof task.fingerprint?.task === 'string' &&
    Array.isArray(task.hosts) &&
    task.hosts.every((one) => typeof one?.host === 'string' && Array.isArray(one.passed))
  );
}
