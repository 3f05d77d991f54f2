import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { writeFileAtomically } from './atomic-write.js';

export const STATE_FOLDER = '.taskrunner';

/** Each kind of file in the folder also carries a version of its own. */
const LAYOUT_VERSION = 1;

export function statePath(root: string, ...parts: string[]): string {
  return join(root, STATE_FOLDER, ...parts);
}

/** Creates a folder for state under the project's root and returns its path. */
export function makeStateFolder(root: string, name: string): string {
  const folder = statePath(root, name);
  mkdirSync(folder, { recursive: true });
  for (const [file, text] of [
    ['.gitignore', '*\n'],
    ['version', `${LAYOUT_VERSION}\n`],
  ] as const) {
    if (!existsSync(statePath(root, file))) writeFileAtomically(statePath(root, file), text);
  }
  return folder;
}
