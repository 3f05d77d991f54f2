import { readFileSync, statSync } from 'node:fs';
import { hashOf } from '../cache/snapshot/hash.js';
import { attempt } from '../model/attempt.js';
import type { Change } from './output-filter.js';

/** This many runs in a row may trigger each other, through the same file or through any. */
const MOST_RUNS = { sameFile: 5, anyFile: 10 };
const TRUSTED_RUNS = 2;
/** A starting service, or a program that the runner is piped into, writes this long after a run. */
const AFTERMATH_MS = { service: 2000, pipe: 300 };
const LARGEST_COMPARED = 64 * 1024 * 1024;

export interface ChangeTiming {
  isDuringRun: boolean;
  hasServices: boolean;
  /** This much time has passed since the run ended. */
  delayMs: number;
}

/** `doubt` means to pause before the run, and see whether files change without it. */
export type LoopDecision =
  { kind: 'run' | 'doubt' } | { kind: 'stop'; files: string[]; runs: number };

/**
 * The system doesn't say who wrote a file, so a task that writes into what it watches looks like a
 * user who edits during every run. The guard tells them apart by content and by repetition.
 */
export class LoopGuard {
  static readonly PAUSE_MS = 1000;

  /** These are the digests of all files that have changed during a run. */
  readonly #digests = new Map<string, string | undefined>();
  readonly #muted = new Map<string, 'during runs' | 'always'>();
  #streak: { runs: number; common: string[]; isDuringRuns: boolean } | undefined;
  #lastDelayMs = 0;

  /** Drops files that were rewritten with the same content, as formatters and generators do. */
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

  judge(
    files: readonly string[],
    { isDuringRun, hasServices, delayMs }: ChangeTiming,
  ): LoopDecision {
    // A service that is slow to start takes about as long every time.
    const isSameDelay = Math.abs(delayMs - this.#lastDelayMs) < 0.15 * delayMs;
    this.#lastDelayMs = delayMs;
    if (!isDuringRun && !(hasServices && (delayMs < AFTERMATH_MS.service || isSameDelay))) {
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

/** Gives undefined if the content is unknown, which counts as changed. */
function digestOf(file: string): string | undefined {
  return attempt(() => {
    const stats = statSync(file);
    if (!stats.isFile() || stats.size > LARGEST_COMPARED) return undefined;
    return `${stats.mode} ${hashOf(readFileSync(file))}`;
  });
}
