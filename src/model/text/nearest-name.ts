import { distance } from 'fastest-levenshtein';

const LONGEST_COMPARED = 200;

/** Returns the name that the user most likely meant, if any is close. */
export function nearestName(wrong: string, names: Iterable<string>): string | undefined {
  if (wrong.length > LONGEST_COMPARED) return undefined;
  const typed = wrong.toLowerCase();
  let nearest: string | undefined;
  let least = Math.max(typed.length < 4 ? 1 : 2, Math.floor(typed.length / 3)) + 1;
  for (const name of names) {
    const cost = editCost(typed, name.toLowerCase());
    if (cost < least) [nearest, least] = [name, cost];
  }
  return nearest;
}

function editCost(typed: string, name: string): number {
  const edits = distance(typed, name);
  const sorted = (text: string) => text.split('').sort().join('');
  if (edits === 2 && sorted(typed) === sorted(name)) return 1;
  return typed !== '' && name.startsWith(typed) ? Math.min(edits, 1.5) : edits;
}

export function didYouMean(wrong: string, names: Iterable<string>): string | undefined {
  const nearest = nearestName(wrong, names);
  return nearest === undefined ? undefined : `Did you mean "${nearest}"?`;
}
