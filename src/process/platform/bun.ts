import { readFileSync } from 'node:fs';
import { attempt } from '../../model/attempt.js';

/**
 * Bun loads `.env` unasked and expands `$` in it. Those values would pass for inherited ones, and so
 * outrank the config's `envFiles`. Only Linux tells which variables the process really started with.
 */
export function dropVariablesAddedByBun(): void {
  if (!process.versions.bun || process.execArgv.some((arg) => arg.startsWith('--env-file'))) return;
  const entries = attempt(() => readFileSync('/proc/self/environ', 'utf8').split('\0'));
  if (!entries) return;
  const inherited = new Set(entries.map((entry) => entry.split('=', 1)[0]));
  for (const name of Object.keys(process.env)) if (!inherited.has(name)) delete process.env[name];
}
