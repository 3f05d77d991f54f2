import type { PlannedTask } from '../model/plan.js';
import { isSameValue } from '../model/task.js';

/** When several values reach a task, only those with the highest priority count. */
export const PRIORITY = { default: 0, shared: 1, given: 2 };

/** A candidate is a value that flows from a task down to the tasks that it needs or calls. */
export interface Candidate {
  value: unknown;
  priority: number;
  /** Messages use this to say where the value came from. */
  origin: string;
  /** The value was given to this task. */
  task?: PlannedTask;
}

/** Maps a parameter's name to its candidates of the highest priority, whose values all differ. */
export type Candidates = ReadonlyMap<string, readonly Candidate[]>;

export function candidatesOf(
  values: ReadonlyMap<string, unknown>,
  source: Omit<Candidate, 'value'>,
): Candidates {
  const present = [...values].filter(([, value]) => value !== undefined && value !== null);
  return new Map(present.map(([name, value]) => [name, [{ ...source, value }]]));
}

export function mergeCandidates(held: Candidates | undefined, more: Candidates): Candidates {
  if (!held || held === more) return more;
  const merged = new Map(held);
  for (const [name, candidates] of more) {
    const all = [...(held.get(name) ?? []), ...candidates];
    const priority = Math.max(...all.map((candidate) => candidate.priority));
    const [first, ...rest] = all.filter((candidate) => candidate.priority === priority);
    if (!first) continue;
    // One value that differs is enough to report the clash.
    const other = rest.find(({ value }) => !isSameValue(value, first.value));
    merged.set(name, other ? [first, other] : [first]);
  }
  return merged;
}
