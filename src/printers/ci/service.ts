import type { Outcome, RunReport } from '../../model/report.js';
import { TRACE_VARIABLE } from '../../process/platform/process-entry.js';
import type { Channel } from '../lines/channel.js';

/** These lines open and close a collapsed part of a CI log. */
export interface Fold {
  start: string;
  end: string;
}

/** Each member is a feature that a CI service's log may have. */
export interface CiService {
  fold?(title: string, outcome: Outcome): Fold;
  /** Changes the runner's own text so that the service takes none of it for a command. */
  readonly escapeCommands?: (text: string) => string;
  /** Keeps held output from opening or closing folds. */
  withoutFolds?(channel: Channel): Channel;
  /** The service obeys these lines only if they have no label. */
  readonly bareLines?: RegExp;
  /** Watches unlabelled live output, so that a failure isn't hidden in a fold left open. */
  readonly openFold?: { see(chunk: Buffer): void; close(): string | undefined };
  /** Returns the lines that mark a run's failures. */
  annotations?(report: RunReport): string[];
  /** Adds the run to the job's page, and throws if it can't. */
  writeJobSummary?(report: RunReport): void;
}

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
