import type { PlannedTask } from '../model/plan.js';
import { isSameValue } from '../model/task.js';

/** Of the values that reach a task, only the strongest count. */
export const STRENGTH = { default: 0, shared: 1, given: 2 };

/** A value on its way down the plan. */
export interface Offer {
  value: unknown;
  strength: number;
  /** Where it comes from, for messages. */
  origin: string;
  /** The task that it was given to. */
  task?: PlannedTask;
}

/** By parameter name: the strongest offers, each with another value. */
export type Offers = ReadonlyMap<string, readonly Offer[]>;

export function offersOf(
  values: ReadonlyMap<string, unknown>,
  source: Omit<Offer, 'value'>,
): Offers {
  const present = [...values].filter(([, value]) => value !== undefined && value !== null);
  return new Map(present.map(([name, value]) => [name, [{ ...source, value }]]));
}

export function mergeOffers(held: Offers | undefined, more: Offers): Offers {
  if (!held || held === more) return more;
  const merged = new Map(held);
  for (const [name, offers] of more) {
    const all = [...(held.get(name) ?? []), ...offers];
    const strength = Math.max(...all.map((offer) => offer.strength));
    const [first, ...rest] = all.filter((offer) => offer.strength === strength);
    if (!first) continue;
    // One value that differs is enough to report the clash.
    const other = rest.find(({ value }) => !isSameValue(value, first.value));
    merged.set(name, other ? [first, other] : [first]);
  }
  return merged;
}
