import type { PlannedTask } from '../model/plan.js';

/**
 * The tasks that nothing else in the list can run beside: all before them must end first, and all
 * after them must wait. `tasks` are in an order in which each follows its needs.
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

  let reach = 0;
  const followsAllEarlier = firstDependent.map((dependent, index) => {
    const follows = reach <= index;
    reach = Math.max(reach, dependent);
    return follows;
  });
  let floor = Infinity;
  const alone: PlannedTask[] = [];
  for (const [index, task] of [...tasks.entries()].reverse()) {
    if (followsAllEarlier[index] && floor >= index) alone.push(task);
    floor = Math.min(floor, lastNeed[index] ?? -1);
  }
  return alone;
}
