import type { PlannedTask } from '../model/plan.js';

/**
 * Finds the tasks that can't overlap with any other: every earlier task must end before they start,
 * and every later task must wait for them. In `tasks`, each task must come after its needs.
 */
export function tasksRunningAlone(
  tasks: readonly PlannedTask[],
  needsOf: (task: PlannedTask) => readonly PlannedTask[],
): PlannedTask[] {
  const position = new Map(tasks.map((task, index) => [task, index]));
  const firstDependent = tasks.map(() => Infinity);
  const lastNeed = tasks.map((task, index) => {
    let last = -1;
    for (const need of needsOf(task)) {
      const at = position.get(need);
      if (at === undefined) continue;
      firstDependent[at] = Math.min(firstDependent[at] ?? Infinity, index);
      last = Math.max(last, at);
    }
    return last;
  });

  let latestDependent = 0;
  const followsAllEarlier = firstDependent.map((dependent, index) => {
    const follows = latestDependent <= index;
    latestDependent = Math.max(latestDependent, dependent);
    return follows;
  });
  let earliestNeed = Infinity;
  const alone: PlannedTask[] = [];
  for (const [index, task] of [...tasks.entries()].reverse()) {
    if (followsAllEarlier[index] && earliestNeed >= index) alone.push(task);
    earliestNeed = Math.min(earliestNeed, lastNeed[index] ?? -1);
  }
  return alone;
}
