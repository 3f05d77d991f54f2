import { join } from 'node:path';
import type { InstallFiles } from './install-files.js';

export const PNPM_RECORD = 'node_modules/.pnpm/lock.yaml';

/** pnpm keeps a copy of the part of the lockfile that it has installed. */
export function pnpmLag(files: InstallFiles, folder: string, name: string): string[] | undefined {
  const installed = files.text(join(folder, PNPM_RECORD));
  if (installed === undefined) return undefined;
  return installed === files.text(join(folder, name)) ? [] : [installed];
}
