import type { Outcome, RunReport } from '../../model/report.js';
import { TRACE_VARIABLE } from '../../process/platform/process-entry.js';
import type { Channel } from '../lines/channel.js';

/** What a CI service's log understands. */
export interface CiService {
  /** The lines that open and close a fold. */
  fold?(title: string, outcome: Outcome): { start: string; end: string };
  /** A text of the runner's own, changed so that the service takes none of it for a command. */
  readonly defuse?: (text: string) => string;
  /** Keeps held output from opening or closing folds. */
  guard?(channel: Channel): Channel;
  /** The lines that the service obeys only without a label. */
  readonly bareLines?: RegExp;
  /** Follows unlabelled live output, to close a fold that a command leaves open over its failure. */
  readonly unfolding?: { see(chunk: Buffer): void; close(): string | undefined };
  /** The lines that mark a run's failures. */
  annotations?(report: RunReport): string[];
  /** Adds the run to the job's page. May throw. */
  publish?(report: RunReport): void;
}

const SERVICES: Record<string, () => Promise<CiService>> = {
  GITHUB_ACTIONS: async () => (await import('./github.js')).github,
  GITLAB_CI: async () => (await import('./gitlab.js')).gitlab,
};

/** The service that has set its variable to `true`. */
export async function loadCiService(): Promise<CiService | undefined> {
  const load = Object.entries(SERVICES).find(([variable]) => process.env[variable] === 'true')?.[1];
  const service = await load?.();
  if (!service || !process.env[TRACE_VARIABLE]) return service;
  // Within a task of another runner, that one folds and reports.
  return { defuse: service.defuse, bareLines: service.bareLines };
}
