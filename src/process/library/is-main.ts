import { realpathSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/**
 * Tells whether this file is the script that was started, also through a link or without its
 * extension.
 */
export function isMain(meta: { url: string }): boolean {
  if (typeof meta?.url !== 'string') throw new TypeError('Call it as isMain(import.meta).');
  const [, script] = process.argv;
  const { createRequire } = process.getBuiltinModule('node:module');
  try {
    const started = script && createRequire(meta.url).resolve(script);
    return started !== undefined && realpathSync(started) === realpathSync(fileURLToPath(meta.url));
  } catch {
    // No file was started, as under `node -e`.
    return false;
  }
}
