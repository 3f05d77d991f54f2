import { rm } from 'node:fs/promises';
import { statePath } from '../files/state-folder.js';
import { messageOf, UsageError } from '../model/errors.js';
import type { Project } from '../model/project.js';
import { formatSize } from '../model/text/words.js';
import { INDEX_FOLDER } from './snapshot/stat-index.js';
import { Store } from './entry/store.js';
import { KEYS_FOLDER } from './task-record.js';

/** Empties the projects' own stores, and says what was removed. The shared cache is left alone. */
export async function clearCache(projects: Iterable<Project>): Promise<string> {
  const removals: string[] = [];
  for (const project of projects) removals.push(...(await clearStore(project)));
  return removals.join('\n') || 'The cache is empty.';
}

async function clearStore(project: Project): Promise<string[]> {
  const store = new Store(project, project);
  try {
    const files = store.files();
    for (const { file } of files) await rm(file, { force: true });
    for (const folder of [INDEX_FOLDER, KEYS_FOLDER]) {
      await rm(statePath(project.root, folder), { recursive: true, force: true });
    }
    const count = files.filter((file) => !file.isDraft).length;
    const noun = count === 1 ? 'entry' : 'entries';
    const size = formatSize(files.reduce((sum, file) => sum + file.size, 0));
    return files.length > 0
      ? [`Removed ${count} cache ${noun} (${size}) from ${store.folder}.`]
      : [];
  } catch (error) {
    throw new UsageError(`The cache could not be cleared: ${messageOf(error)}.`);
  }
}
