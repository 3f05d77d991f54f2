import { isNested } from '../../process/platform/process-entry.js';
import type { CiService } from './service.js';

/** Loads the service that has set its variable to `true`. */
export async function loadCiService(): Promise<CiService | undefined> {
  let service: CiService | undefined;
  if (process.env.GITHUB_ACTIONS === 'true') service = (await import('./github.js')).github;
  else if (process.env.GITLAB_CI === 'true') service = (await import('./gitlab.js')).gitlab;
  if (!service || !isNested()) return service;
  // When a task of another runner started this one, the outer runner folds and reports.
  return { escapeCommands: service.escapeCommands, bareLines: service.bareLines };
}
