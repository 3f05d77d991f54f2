import { formatSize } from '../../model/text/words.js';
import { BadEntry, isPlainPath, linkDestination } from './entry-format.js';
import { isOutput } from '../outputs/list-outputs.js';
import type { Patterns } from '../globs/patterns.js';
import type { FileItem } from '../snapshot/snapshot.js';

/** Whatever an entry says, only declared outputs are written. */
export function checkPaths(items: readonly FileItem[], outputs: Patterns): void {
  const stray = items.find(
    ({ path, kind }) => !isPlainPath(path) || !isOutput(outputs.at(path), kind),
  );
  if (stray)
    throw new BadEntry(`holds ${JSON.stringify(stray.path)}, which is outside the outputs`);
}

/** An entry that goes to or comes from another machine must pass these further checks. */
export function checkShareable(
  items: readonly FileItem[],
  outputs: Patterns,
  maxBytes: number,
): void {
  checkPaths(items, outputs);
  for (const link of items.filter((item) => item.kind === 'link')) {
    const destination = linkDestination(link);
    const state = destination === undefined ? undefined : outputs.at(destination);
    if (!state || !isOutput(state, 'link')) {
      throw new BadEntry(`holds the link ${JSON.stringify(link.path)}, which leaves the outputs`);
    }
  }
  if (items.reduce((sum, item) => sum + item.size, 0) > maxBytes) {
    throw new BadEntry(`unpacks to more than cache.maxSize, ${formatSize(maxBytes)}`);
  }
}
