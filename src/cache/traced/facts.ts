// docs/caching.md describes these formats. What a released version wrote must stay readable.

import { BadEntry, type EntryManifest } from '../entry/entry-format.js';

export const TRACED_VERSION = 1;

const USES = ['content', 'kind', 'listing', 'program'] as const;

/** This says what matters about a path. For a `program`, the path is a name to find on PATH. */
export type Use = (typeof USES)[number];

/** The path starts at the top of the repository, or is absolute. `FileStates` gives the state. */
export type TracedInput = [path: string, use: Use, state: string];

export const MISSING = 'missing';
export const FOLDER = 'folder ';

/** A traced entry is a hit if these hold. They describe the files as the run left them. */
export interface Facts {
  version: number;
  inputs: TracedInput[];
  /** The run looked for these outputs in vain, and might do something else if it found them. */
  absent: string[];
  /** The run wrote these, and they are no results. Listings leave them out. */
  scratch: string[];
}

export function factsOf({ traced }: EntryManifest): Facts {
  const facts = traced as Partial<Facts> | undefined;
  const isInput = (input: unknown) => isTexts(input) && input.length === 3 && isUse(input[1]);
  const isWhole =
    facts?.version === TRACED_VERSION &&
    Array.isArray(facts.inputs) &&
    facts.inputs.every(isInput) &&
    isTexts(facts.absent) &&
    isTexts(facts.scratch);
  if (!isWhole) throw new BadEntry('is damaged, or of a format that this version does not know');
  return facts as Facts;
}

export function isTexts(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}

function isUse(value: unknown): boolean {
  return USES.some((use) => use === value);
}
