import { needsToRun, type Plan, type PlannedTask } from '../../model/plan.js';

/** The named tasks, and all that a run of them may start or call. */
export function tasksRunBy(named: readonly PlannedTask[], run: Pick<Plan, 'only'>): PlannedTask[] {
  const reached = new Set(named);
  for (const task of reached) {
    for (const next of [...needsToRun(run, task), ...task.calls.values()]) reached.add(next);
  }
  return [...reached];
}
