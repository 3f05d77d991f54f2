import type { PlannedTask } from '../model/plan.js';

/** `index` counts from 1. */
export interface Shard {
  index: number;
  count: number;
}

/**
 * Deals the tasks out like cards, by the code units of their names, so that the split depends on
 * neither the locale nor the order in which they were found. A share keeps the given order.
 */
export function shareOf(named: readonly PlannedTask[], { index, count }: Shard): PlannedTask[] {
  const tasks = [...new Set(named)];
  const names = tasks.map((task) => task.name).sort();
  const dealt = new Set(names.filter((_, position) => position % count === index - 1));
  return tasks.filter((task) => dealt.has(task.name));
}
