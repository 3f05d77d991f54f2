import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../model/attempt.js';
import { SEARCH_PLACES } from './find-config.js';
import { readSource } from './formats/source-text.js';

const IMPORTS_OTHERS =
  /\b(?:from|import|require)\b\s*(?:\(\s*(?!['"]taskrunner['"])\S|['"](?!taskrunner['"]))/;

/**
 * Tells from a config's text whether it gives tasks to packages, so that a task in a package need
 * not run a config that has nothing for it. Code may get the key from a file that it imports.
 */
export function hasPackageTasks(folder: string): 'yes' | 'perhaps' | 'no' {
  const has = (name: string) => existsSync(join(folder, name));
  if (!has('package.json') && !has('pnpm-workspace.yaml')) return 'no';
  const name = SEARCH_PLACES.find(has);
  if (name === undefined) return 'no';
  const text = attempt(() => readSource(join(folder, name)));
  if (text === undefined) return 'perhaps';
  if (text.includes('packageTasks')) return 'yes';
  return /\.[cm]?[jt]s$/.test(name) && IMPORTS_OTHERS.test(text) ? 'perhaps' : 'no';
}
