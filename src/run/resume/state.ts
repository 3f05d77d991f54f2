import { UsageError } from '../../model/errors.js';
import type { Plan, PlannedTask } from '../../model/plan.js';
import { differenceBetween, fingerprintOf } from './fingerprint.js';
import type { Progress } from './progress.js';
import { readState, replaceSaved, START_AGAIN } from './state-file.js';

/** Loads how far the last failed run of these tasks got. Throws if the tasks have changed since. */
export function loadProgress(plan: Plan): Progress {
  const saved = new Map(readState(plan.project.root).map((task) => [task.name, task]));
  const progress: Progress = new Map();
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
    progress.set(planned, new Map(task.hosts.map(({ host, ...record }) => [host, record])));
  }
  const isUnfinished = (task: PlannedTask) => saved.has(task.name);
  if (!plan.stages.flat().some(isUnfinished)) {
    throw new UsageError('There is no failed run of these tasks to resume.', START_AGAIN);
  }
  return progress;
}

/** Saves how far each task got. A named task that never started is saved as still to do. */
export function saveProgress(plan: Plan, progress: Progress): void {
  const named = new Set(plan.stages.flat());
  const tasks = plan.reachable.flatMap((planned) => {
    const record = progress.get(planned);
    if (!record && !named.has(planned)) return [];
    const hosts = [...(record ?? [])].map(([host, resumeRecord]) => ({ host, ...resumeRecord }));
    return { name: planned.name, fingerprint: fingerprintOf(planned), hosts };
  });
  replaceSaved(plan, tasks);
}
