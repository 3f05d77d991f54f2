import type { Outcome, RunReport } from '../../model/report.js';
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
