import { join } from 'node:path';
import type { EntryManifest } from '../../entry/entry-format.js';
import { sourceFilter } from '../../inputs/source-filter.js';
import { isInToolState } from '../../inputs/tool-state.js';
import { chooses } from '../../inputs/walk.js';
import type { FileItem } from '../../snapshot/snapshot.js';
import { removesOwnOutputs } from '../incremental/verdict.js';
import { laterWritesIn } from '../later-writes.js';
import { contentsByPath, isFileOrLink, type TaskOutputs } from '../task-outputs.js';

/** Tells the user's files among the outputs from those that git ignores. */
export async function sourceTests({ root, context, task }: TaskOutputs) {
  const top = await context.fingerprints.topOf(task);
  const tracked = await context.fingerprints.sources.trackedIn(top);
  const input = { kind: 'sources', folder: root, exclusions: [], outputs: [] } as const;
  const filter = sourceFilter(input, [root, top], { tracked });
  return {
    isSource: (path: string) => chooses(filter, path.split('/')),
    isTracked: (path: string) => tracked.has(join(root, path)),
  };
}

/**
 * Sorts the present files that an entry lacks or holds differently. Under `cache: true` a hit takes
 * away only what another entry holds. Any other file stays, or else is an obstacle, and the task runs.
 */
export async function sortSpareFiles(
  outputs: TaskOutputs,
  { outputs: wanted, found = [] }: EntryManifest,
  spare: readonly FileItem[],
): Promise<{ spare: FileItem[]; obstacle?: string }> {
  const { history, context, record, task } = outputs;
  const contents = contentsByPath(wanted);
  const later = laterWritesIn(context.plan, record);
  const { isSource, isTracked } = await sourceTests(outputs);
  const worksOnSources = found.some(({ path }) => isSource(path));
  const taken: FileItem[] = [];
  for (const item of spare) {
    const { path, content } = item;
    const isInTheWay = contents.has(path);
    if (!isFileOrLink(item)) {
      if (isInTheWay || history.made.has(path)) taken.push(item);
      continue;
    }
    // The user may have changed a source back to an earlier version, which an entry holds.
    const isOwn = isSource(path) ? history.isMade(item) && (isInTheWay || !isTracked(path)) : true;
    const isReplaceable =
      contents.get(path) === content ||
      later.get(path) === content ||
      isInToolState(path) ||
      (isOwn && (await history.entryHolding(item)) !== undefined);
    // The command would have worked on this file, or removed it.
    const concernsTask =
      history.isMade(item) ||
      isTracked(path) ||
      (worksOnSources && isSource(path)) ||
      removesOwnOutputs(task);
    if (isReplaceable && !(isInToolState(path) && isTracked(path))) taken.push(item);
    else if (isInTheWay || concernsTask) return { spare: [], obstacle: path };
  }
  return { spare: taken };
}
