import type { OutputMode, StreamName } from './command.js';
import type { PlannedTask } from './plan.js';

/** Commands inherit these, and what they print may go into a shared entry, so they are secrets. */
export const CACHE_CREDENTIALS = ['TASKRUNNER_CACHE_TOKEN', 'TASKRUNNER_CACHE_SIGNING_KEY'];

/** What a run asks of the cache. One serves one run. */
export interface Cache {
  /**
   * Called for every task, called ones too, once its needs have ended and its `if` has passed.
   * Takes its key, waits for another run of the same task, and restores the outputs on a hit.
   * It throws only when `signal` is aborted: any trouble of its own is a notice and a miss.
   */
  begin(task: PlannedTask, signal: AbortSignal): Promise<CacheHit | CacheMiss>;
  /** Finishes uploads and prunes the store. `signal` cuts the wait short. */
  close(signal: AbortSignal): Promise<void>;
}

export interface CacheHit {
  hit: true;
  output: AsyncIterable<RecordedOutput>;
}

export interface CacheMiss {
  hit: false;
  /** Absent if nothing will be stored, so that the task's output need not be kept. */
  record?: (output: RecordedOutput) => void;
  /** Called exactly once, however the task ends. Never throws. */
  finish(succeeded: boolean): Promise<void>;
}

export interface RecordedOutput {
  stream: StreamName;
  chunk: Buffer;
  /** The step's own `output`, where it differs from its task's. */
  mode?: OutputMode;
}

export interface CacheOptions {
  /** `--force`: never hit, but store. */
  force: boolean;
  /** Commands print in colour. If not, recorded colour is left out of a replay. */
  color?: boolean;
  /** A task's folder and variables, with their functions called. Secrets are not among them. */
  surroundings: (task: PlannedTask) => Promise<TaskSurroundings>;
  notice: (level: 'info' | 'warning', message: string) => void;
}

export interface TaskSurroundings {
  /** Absolute. */
  cwd: string;
  /** All that its commands see. */
  env: Readonly<Record<string, string>>;
  /** The names that env files, the config's `env` and the task's `env` set or unset. */
  declared: readonly string[];
}
