import type { StreamName } from '../../model/command.js';
import type { Outcome, RunReport } from '../../model/report.js';
import type { Channel } from '../channel.js';

/** What a CI service's log understands. */
export interface CiService {
  /** Its name in the environment: the service sets it to `true`. */
  readonly variable: string;
  /** The lines that open and close a fold. */
  fold(title: string, outcome: Outcome): { start: string; end: string };
  /** A text of the runner's own, changed so that the service takes none of it for a command. */
  defuse?(text: string): string;
  /** Keeps held output from opening or closing folds. */
  guard?(channel: Channel, stream: StreamName): Channel;
  /** The lines that the service obeys only without a label. */
  readonly bareLines?: RegExp;
  /** Reports the run, and gives the lines to print for that. */
  conclude?(report: RunReport): string[];
}
