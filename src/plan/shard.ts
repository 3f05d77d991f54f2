import type { PlannedTask } from '../model/plan.js';

/** `index` counts from 1. */
export interface Shard {
  index: number;
  count: number;
}

/**
 * Assigns tasks to shards in turn, sorted by the code units of their names, so that the split does
 * not depend on the locale or on the order they were found in. A shard keeps the given order.
 */
export function shareOf(named: readonly PlannedTask[], { index, count }: Shard): PlannedTask[] {
  const tasks = [...new Set(named)];
  const names = tasks.map((task) => task.name).sort();
  const dealt = new Set(names.filter((_, position) => position % count === index - 1));
  return tasks.filter((task) => dealt.has(task.name));
}
