import { readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { statsOf } from '../snapshot/file-stats.js';
import { type Kind, kindOf, Listing, namesToTry } from '../snapshot/listing.js';
import { NotCacheable } from '../key/not-cacheable.js';
import type { Pace } from '../snapshot/pace.js';
import type { Patterns, Position } from '../globs/patterns.js';

/** Lists what belongs to a task, each folder before what it holds. It never follows a link. */
export async function listOutputs(root: string, outputs: Patterns, pace: Pace): Promise<Listing> {
  const listing = new Listing();
  const visit = async (prefix: string, folder: Position): Promise<void> => {
    if (pace.isDue()) await pace.rest();
    const base = `${join(root, prefix)}/`;
    for (const name of namesToTry(base, folder)) {
      const position = folder.enter(name);
      if (name === '..' || !(position.matches || position.mayMatchBeneath)) continue;
      const stats = statsOf(base + name);
      if (!stats) continue;
      const [path, kind] = [prefix + name, kindOf(stats.mode)];
      if (isOutput(position, kind)) {
        listing.add(path, stats);
        if (kind === 'link') listing.linkTargets.set(path, readlinkSync(base + name));
      } else if (kind === 'link' && folder.names.includes(name)) {
        throw outputsBehindLink(path);
      }
      if (kind === 'folder' && position.mayMatchBeneath) await visit(`${path}/`, position);
    }
  };
  await visit('', outputs.start);
  return listing;
}

/** `dist/**` takes in the folder `dist` itself, or a link that stands in its place. */
export function isOutput(position: Position, kind: Kind): boolean {
  return position.matches || (position.matchesAllBeneath && (kind === 'folder' || kind === 'link'));
}

export function outputsBehindLink(path: string): NotCacheable {
  return new NotCacheable(`its outputs lie behind the link ${path}, and may leave the project`);
}
