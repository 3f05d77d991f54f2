import { join } from 'node:path';
import { writeItems } from '../../entry/unpack.js';
import { copyFile, isFree } from '../aside/move-files.js';
import { openEntryFile } from '../output-history.js';
import type { FileVersion } from '../aside/set-aside.js';
import type { TaskOutputs } from '../task-outputs.js';

/** Writes files that hits had replaced, from wherever they are kept. It lists those that are lost. */
export async function putBackReplaced(
  { root, history, displaced }: TaskOutputs,
  files: readonly FileVersion[],
): Promise<string[]> {
  const lost: string[] = [];
  const byEntry = new Map<string, Set<string>>();
  for (const file of files.filter(({ path }) => isFree(root, path))) {
    const entry = await history.entryHolding(file);
    const copy = entry ? undefined : await displaced.find(file);
    if (entry) byEntry.set(entry, (byEntry.get(entry) ?? new Set<string>()).add(file.path));
    else if (copy) copyFile(copy, join(root, file.path));
    else lost.push(file.path);
  }
  for (const [file, paths] of byEntry) {
    const entry = openEntryFile(file);
    try {
      const items = entry?.manifest.outputs.filter(({ path }) => paths.has(path)) ?? [];
      if (entry) await writeItems(root, entry, items);
      else lost.push(...paths);
    } finally {
      entry?.close();
    }
  }
  return lost;
}
