import type { OutputMode, StreamName } from './command.js';
import type { PlannedTask } from './plan.js';

/** These are masked as secrets, since commands inherit them and their output may be shared. */
export const CACHE_CREDENTIALS = ['TASKRUNNER_CACHE_TOKEN', 'TASKRUNNER_CACHE_SIGNING_KEY'];

/** A run uses the cache through this interface. Each run has its own instance. */
export interface Cache<Tracer> {
  /**
   * The run calls this for every task, once its needs have ended and its `if` has passed. It
   * computes the key, waits for any other run of the task, and restores the outputs on a hit. It
   * throws only when `signal` is aborted: any other problem becomes a notice and a miss.
   */
  begin(task: PlannedTask, signal: AbortSignal): Promise<CacheHit | CacheMiss<Tracer>>;
  /** Finishes uploads and prunes the store. `signal` cuts the wait short. */
  close(signal: AbortSignal): Promise<void>;
}

export interface CacheHit {
  hit: true;
  output: Iterable<RecordedOutput>;
}

export interface CacheMiss<Tracer = never> {
  hit: false;
  /** The engine must run each of the task's commands under this. */
  tracer?: Tracer;
  /** This is absent if nothing will be stored, so that the output need not be kept. */
  record?: (output: RecordedOutput) => void;
  /**
   * The run calls this exactly once, however the task ends. It never throws. If the outputs may be
   * incomplete, the task must fail, or start over from `begin`.
   */
  finish(succeeded: boolean): Promise<{ failure: string } | 'run again' | undefined>;
}

/** Under `--audit`, this compares the files that tasks use with those that they declare. */
export interface Audit<Tracer> {
  /** Gives undefined for a task that runs untraced. Neither this nor `finish` throws. */
  begin(
    task: PlannedTask,
  ): Promise<{ tracer: Tracer; finish(succeeded: boolean): Promise<void> } | undefined>;
  /** Tells the findings once all tasks have ended, and says whether the audit has passed. */
  report(): boolean;
}

export interface RecordedOutput {
  stream: StreamName;
  chunk: Buffer;
  /** This is the step's own `output` setting, if that differs from its task's. */
  mode?: OutputMode;
}

export interface CacheOptions {
  /** Under `--force` nothing is a hit, but results are still stored. */
  force: boolean;
  /** This says to `--why` that `--no-cache` is given. A run then opens no cache at all. */
  isOff?: boolean;
  /** The runner itself writes these files, so they are no inputs. The paths are absolute. */
  ownFiles?: readonly string[];
  /** Commands print in colour. If they don't, a replay drops the recorded colours. */
  color?: boolean;
  /** Resolves a task's folder and variables. Secrets are not among the variables. */
  surroundings: (task: PlannedTask) => Promise<TaskSurroundings>;
  notice: (level: 'info' | 'warning' | 'alert' | 'error', message: string) => void;
}

export interface TaskSurroundings {
  /** The path is absolute. */
  cwd: string;
  /** These are all the variables that the task's commands see. */
  env: Readonly<Record<string, string>>;
  /** These names are set or unset by env files, the config's `env` or the task's `env`. */
  declared: readonly string[];
}
