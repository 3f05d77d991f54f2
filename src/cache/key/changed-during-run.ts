import { reach } from '../../model/graph.js';
import type { Plan } from '../../model/plan.js';
import { type Fingerprint, OWN_INPUTS } from './fingerprints.js';
import { sameStats } from '../snapshot/listing.js';
import { claimsOf } from '../outputs/output-claims.js';
import { differingNames, type FileSet, signaturesOf, type Snapshot } from '../snapshot/snapshot.js';

/** Finds a file that went into the key and has changed since. A touched one has the same contents. */
export async function changedDuringRun(
  plan: Plan,
  print: Fingerprint,
  read: (set: FileSet) => Promise<Snapshot>,
): Promise<{ path: string; isOnlyTouched?: true } | undefined> {
  let touched: string | undefined;
  for (const [label, before] of print.snapshots) {
    const after = await read(before.set);
    // Only own inputs count when merely touched: tools rewrite lockfiles and hard-link outputs.
    if (label.startsWith(OWN_INPUTS)) touched ??= touchedPath(before, after);
    const [path] = changedPaths(before, after);
    if (path !== undefined) return { path };
  }
  if (print.installChecks.some((hasChanged) => hasChanged())) return { path: 'the install' };
  const checked = new Set([...print.snapshots.values()].map(({ set }) => set));
  // A task may also read the inputs of its needs, which its key covers through theirs.
  for (const needed of reach(print.upstream, ({ upstream }) => upstream)) {
    for (const [label, before] of needed.snapshots) {
      if (!label.startsWith(OWN_INPUTS) || checked.has(before.set)) continue;
      checked.add(before.set);
      const paths = changedPaths(before, await read(before.set));
      const isBuilt = (path: string) =>
        claimsOf(plan).some((claim) => claim.covers(before.set.root, path));
      const changed = paths.find((path) => !isBuilt(path));
      if (changed !== undefined) return { path: changed };
    }
  }
  return touched === undefined ? undefined : { path: touched, isOnlyTouched: true };
}

function changedPaths(before: Snapshot, after: Snapshot): string[] {
  if (before.digest === after.digest) return [];
  return differingNames(signaturesOf(before.items()), signaturesOf(after.items()));
}

/** A file that was edited and put back, or added and removed, may have been read in between. */
function touchedPath(
  { listing: before }: Snapshot,
  { listing: after }: Snapshot,
): string | undefined {
  const [old, now] = [before.stats, after.stats];
  const file = before.paths.find((_, index) => !sameStats(old, index, now, index));
  const [folder] = differingNames(before.folderTimes, after.folderTimes);
  return file ?? (folder && `the folder ${folder}`);
}
