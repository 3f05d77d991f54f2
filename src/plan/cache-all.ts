import { isGroup, type Plan, withAllUsed } from '../model/plan.js';
import { allSteps, type Task } from '../model/task.js';

/** Carries out `--cache`. Needs that `--only` skips get it too, so that keys stay the same. */
export function cacheAll(plan: Plan): void {
  for (const planned of withAllUsed(plan.reachable)) {
    if (!isGroup(planned) && isUndecided(planned.task))
      planned.task = { ...planned.task, cache: true };
  }
}

function isUndecided(task: Task): boolean {
  const { cache, inputs, on, confirm, service, steps } = task;
  const isInteractive = [task, ...allSteps(steps)].some(({ settings }) => settings.interactive);
  return [cache, inputs, on, confirm].every((it) => it === undefined) && !service && !isInteractive;
}
