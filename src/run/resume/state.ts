import { readFileSync, rmSync } from 'node:fs';
import { writeFileAtomically } from '../../files/atomic-write.js';
import { makeStateFolder } from '../../files/state-folder.js';
import { codeOf, UsageError } from '../../model/errors.js';
import type { Plan, PlannedTask } from '../../model/plan.js';
import { differenceBetween, type Fingerprint, fingerprintOf } from './fingerprint.js';
import { RESUME_FOLDER, resumeFile } from './location.js';
import { Progress, type TaskRecord, type TrailRecord } from './progress.js';

const FORMAT_VERSION = 1;
const START_AGAIN = 'Run it without --resume to start from the beginning.';

interface SavedTask {
  name: string;
  fingerprint: Fingerprint;
  hosts: ({ host: string } & TrailRecord)[];
}

/** How far the last failed run of these tasks got. Refuses if it can't be trusted. */
export function loadProgress(plan: Plan): Progress {
  const saved = new Map(readState(plan.project.root).map((task) => [task.name, task]));
  const tasks = new Map<PlannedTask, TaskRecord>();
  for (const planned of plan.reachable) {
    const task = saved.get(planned.name);
    if (!task) continue;
    const difference = differenceBetween(task.fingerprint, fingerprintOf(planned));
    if (difference) {
      throw new UsageError(
        `Cannot resume "${planned.name}": ${difference} since the run that failed.`,
        START_AGAIN,
      );
    }
    tasks.set(planned, new Map(task.hosts.map(({ host, ...record }) => [host, record])));
  }
  const isUnfinished = (task: PlannedTask) => saved.has(task.name);
  if (!plan.stages.flat().some(isUnfinished)) {
    throw new UsageError('There is no failed run of these tasks to resume.', START_AGAIN);
  }
  return new Progress(tasks);
}

/**
 * Replaces what is saved of this plan's tasks, with nothing if there is no `progress`. A run does
 * that as it starts, so that one which is killed leaves no older record to be trusted.
 */
export function saveProgress(plan: Plan, progress?: Progress): void {
  const { root } = plan.project;
  const names = new Set(plan.reachable.map(({ name }) => name));
  const tasks = readOrForget(root).filter(({ name }) => !names.has(name));
  const named = new Set(plan.stages.flat());
  for (const planned of progress ? plan.reachable : []) {
    const record = progress?.tasks.get(planned);
    if (!record && !named.has(planned)) continue;
    const hosts = [...(record ?? [])].map(([host, trail]) => ({ host, ...trail }));
    tasks.push({ name: planned.name, fingerprint: fingerprintOf(planned), hosts });
  }
  if (tasks.length === 0) return rmSync(resumeFile(root), { force: true });
  makeStateFolder(root, RESUME_FOLDER);
  writeFileAtomically(resumeFile(root), JSON.stringify({ version: FORMAT_VERSION, tasks }), 0o600);
}

function readOrForget(root: string): SavedTask[] {
  try {
    return readState(root);
  } catch {
    return [];
  }
}

function readState(root: string): SavedTask[] {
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
