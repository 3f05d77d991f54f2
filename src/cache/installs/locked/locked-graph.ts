import { createHash } from 'node:crypto';
import { hashOf } from '../../snapshot/hash.js';

/** A lockfile's entry. `text` leaves out whatever changes when only other packages do. */
export interface LockedPackage {
  text: string;
  uses: LockedPackage[];
}

/** A reader gives this for a lockfile, and throws if it meets anything that it doesn't know. */
export interface LockedGraph {
  /** This part of the lockfile counts for every package. */
  settings: string;
  /** These are the workspace's own packages, by their path from the root, which is `''`. */
  members: ReadonlyMap<string, LockedPackage>;
}

const HASH_BYTES = 32;

/** Gives for each member a hash of everything that is installed for it, at any depth. */
export function digestsOf({ settings, members }: LockedGraph): Map<string, string> {
  const texts = new Map<LockedPackage, string>();
  const note = (each: LockedPackage) => texts.has(each) || texts.set(each, hashOf(each.text));
  members.forEach(note);
  for (const [each] of texts) each.uses.forEach(note);
  // Each hash covers what the package resolves to, so that two users can't swap versions unseen.
  const sorted = [...texts]
    .map(([each, own]) => ({
      each,
      hash: hashOf(own + each.uses.map((used) => texts.get(used)).join()),
    }))
    .sort((a, b) => (a.hash < b.hash ? -1 : 1));
  // Hundreds of members each reach thousands of packages, so the search works on plain numbers.
  const places = new Map(sorted.map(({ each }, place) => [each, place]));
  const placeOf = (each: LockedPackage) => places.get(each) ?? 0;
  const edges = sorted.map(({ each }) => each.uses.map(placeOf));
  const hashes = Buffer.from(sorted.map(({ hash }) => hash).join(''), 'hex');

  const digestFrom = (start: number) => {
    const isReached = new Uint8Array(sorted.length + 1);
    isReached[start] = 1;
    for (let pending = [start], at; (at = pending.pop()) !== undefined;) {
      for (const next of edges[at] ?? []) {
        if (!isReached[next]) pending.push(next);
        isReached[next] = 1;
      }
    }
    const digest = createHash('sha256').update(settings);
    for (let from = 0, to; (from = isReached.indexOf(1, from)) !== -1; from = to) {
      to = isReached.indexOf(0, from);
      digest.update(hashes.subarray(from * HASH_BYTES, to * HASH_BYTES));
    }
    return digest.digest('hex');
  };
  return new Map([...members].map(([path, member]) => [path, digestFrom(placeOf(member))]));
}

export function unknownFormat(): never {
  throw new Error('The lockfile has an unknown format.');
}
