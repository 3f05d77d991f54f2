import { readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { type FileKind, kindOf, Listing, namesToTry, statsOf } from '../snapshot/listing.js';
import { NotCacheable } from '../key/not-cacheable.js';
import type { TimeSlice } from '../snapshot/time-slice.js';
import type { Patterns, MatchState } from '../globs/patterns.js';

/** Lists a task's outputs, each folder before its contents. It never follows a link. */
export async function listOutputs(
  root: string,
  outputs: Patterns,
  slice: TimeSlice,
): Promise<Listing> {
  const listing = new Listing();
  const visit = async (prefix: string, folder: MatchState): Promise<void> => {
    if (slice.isOver()) await slice.pause();
    const base = `${join(root, prefix)}/`;
    for (const name of namesToTry(base, folder)) {
      const state = folder.enter(name);
      if (name === '..' || !(state.matches || state.mayMatchBeneath)) continue;
      const stats = statsOf(base + name);
      if (!stats) continue;
      const [path, kind] = [prefix + name, kindOf(stats.mode)];
      if (isOutput(state, kind)) {
        listing.add(path, stats);
        if (kind === 'link') listing.linkTargets.set(path, readlinkSync(base + name));
      } else if (kind === 'link' && folder.names.includes(name)) {
        throw outputsBehindLink(path);
      }
      if (kind === 'folder' && state.mayMatchBeneath) await visit(`${path}/`, state);
    }
  };
  await visit('', outputs.start);
  return listing;
}

/** `dist/**` includes the folder `dist` itself, or a link in its place. */
export function isOutput(state: MatchState, kind: FileKind): boolean {
  return state.matches || (state.matchesAllBeneath && (kind === 'folder' || kind === 'link'));
}

export function outputsBehindLink(path: string): NotCacheable {
  return new NotCacheable(`its outputs lie behind the link ${path}, and may leave the project`);
}
