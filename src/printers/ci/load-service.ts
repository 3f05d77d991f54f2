import { TRACE_VARIABLE } from '../../process/platform/process-entry.js';
import type { CiService } from './service.js';

const SERVICES: Record<string, () => Promise<CiService>> = {
  GITHUB_ACTIONS: async () => (await import('./github.js')).github,
  GITLAB_CI: async () => (await import('./gitlab.js')).gitlab,
};

/** Loads the service that has set its variable to `true`. */
export async function loadCiService(): Promise<CiService | undefined> {
  const load = Object.entries(SERVICES).find(([variable]) => process.env[variable] === 'true')?.[1];
  const service = await load?.();
  if (!service || !process.env[TRACE_VARIABLE]) return service;
  // When a task of another runner started this one, the outer runner folds and reports.
  return { escapeCommands: service.escapeCommands, bareLines: service.bareLines };
}
