import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import type { Change } from './changes.js';

/** Runs in a row that may each be set off by the one before: through the same file, and any. */
const MOST_RUNS = { sameFile: 5, anyFile: 10 };
const TRUSTED_RUNS = 2;
/** A starting service, or a program that the runner is piped into, writes this long after a run. */
const AFTERMATH_MS = { service: 2000, pipe: 300 };
const LARGEST_COMPARED = 64 * 1024 * 1024;

export interface Timing {
  isDuringRun: boolean;
  hasServices: boolean;
  /** Since the end of the run. */
  delayMs: number;
}

/** `doubt`: run, but first pause and see whether files change by themselves. */
export type Verdict = { kind: 'run' | 'doubt' } | { kind: 'stop'; files: string[]; runs: number };

/**
 * The system doesn't say who wrote a file, so a task that writes into what it watches looks like a
 * person who edits during every run. This tells them apart by content and by persistence.
 */
export class LoopGuard {
  static readonly PAUSE_MS = 1000;

  /** Of the files that have ever changed during a run. */
  readonly #digests = new Map<string, string | undefined>();
  readonly #muted = new Map<string, 'during runs' | 'always'>();
  #streak: { runs: number; common: string[]; isDuringRuns: boolean } | undefined;
  #lastDelayMs = 0;

  /** Leaves out what was written again just as it was, as a formatter or a generator does. */
  siftDuringRun(changes: readonly Change[]): Change[] {
    return changes.filter(({ file }) => {
      if (this.#muted.has(file)) return false;
      const [before, now] = [this.#digests.get(file), digestOf(file)];
      this.#digests.set(file, now);
      return now === undefined || now !== before;
    });
  }

  siftBetweenRuns(changes: readonly Change[], delayMs: number): Change[] {
    return changes.filter(({ file }) => {
      const muted = this.#muted.get(file);
      if (muted === 'always' || (muted && delayMs < AFTERMATH_MS.pipe)) return false;
      this.#muted.delete(file);
      if (this.#digests.has(file)) this.#digests.set(file, digestOf(file));
      return true;
    });
  }

  judge(files: readonly string[], { isDuringRun, hasServices, delayMs }: Timing): Verdict {
    // A service that is slow to start takes about as long every time.
    const isClockwork = Math.abs(delayMs - this.#lastDelayMs) < 0.15 * delayMs;
    this.#lastDelayMs = delayMs;
    if (!isDuringRun && !(hasServices && (delayMs < AFTERMATH_MS.service || isClockwork))) {
      this.reset();
      return { kind: 'run' };
    }
    const changed = new Set(files);
    const before = this.#streak ?? { runs: 0, common: [...changed], isDuringRuns: true };
    const runs = before.runs + 1;
    const common = before.common.filter((file) => changed.has(file));
    const isDuringRuns = before.isDuringRuns && isDuringRun;
    this.#streak = { runs, common, isDuringRuns };
    if (runs < MOST_RUNS[isDuringRuns && common.length > 0 ? 'sameFile' : 'anyFile']) {
      return { kind: runs > TRUSTED_RUNS ? 'doubt' : 'run' };
    }
    for (const file of common) this.#muted.set(file, isDuringRuns ? 'during runs' : 'always');
    this.reset();
    return { kind: 'stop', files: common.length > 0 ? common : [...changed], runs };
  }

  reset(): void {
    this.#streak = undefined;
  }
}

/** Absent where the content is unknown, and so may differ. */
function digestOf(file: string): string | undefined {
  try {
    const stats = statSync(file);
    if (!stats.isFile() || stats.size > LARGEST_COMPARED) return undefined;
    return createHash('sha256')
      .update(`${stats.mode}:`)
      .update(readFileSync(file))
      .digest('base64');
  } catch {
    return undefined;
  }
}
