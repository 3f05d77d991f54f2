import type { Env, OutputMode, StreamName } from './command.js';
import type { Plan } from './plan.js';
import type { Failure, RunReport, StepReport, TaskReport } from './report.js';

/** Identifies one run of a task. Compare by identity: a task that is called twice has two. */
export interface TaskRef {
  name: string;
  /** Under `on`, each host has a task of its own, whose `parent` is the whole task. */
  host?: string;
  parent?: TaskRef;
  /** The `task` step that called this task. */
  caller?: StepRef;
  service: boolean;
  output: OutputMode;
}

/** Identifies one step over all of its attempts. Compare by identity. */
export interface StepRef {
  task: TaskRef;
  /** The `parallel` step that this step is a branch of. */
  parent?: StepRef;
  /** The step's `name`, or else a short form of what it does. */
  name: string;
  /** The step stands for the whole task, so printers give it no line of its own. */
  implicit: boolean;
  output: OutputMode;
  maxLines: number;
  /** The prefix of the step's lines, without brackets. There is none if no output can overlap. */
  label?: string;
}

export interface CommandDescription {
  /** The command with its arguments, in a form that can be pasted into a shell. */
  line: string;
  cwd: string;
  host?: string;
  /** The shell and its flags. A command that is a list of arguments has none. */
  shell?: readonly string[];
  /** This is what gets started, if it is more than `shell` and `line`, as for a `#!` script. */
  argv?: readonly string[];
  /** The variables from the config, parameters and captures, without secrets or env files. */
  env?: Env;
  input?: string;
}

/** One writer of output: a process, a function, a request or a replay from the cache. */
export interface Source {
  step: StepRef;
  /** Only a process has a command. */
  command?: CommandDescription;
  /** The source writes straight to the runner's own streams, so it has no `output` events. */
  direct: boolean;
}

/** An `alert` is a warning that `--silent` doesn't hide. */
export type NoticeLevel = 'info' | 'warning' | 'alert' | 'error';

/**
 * What a run tells printers and reports. Secrets are masked already. A task or step that never
 * started has an end and no start. A daemon's output may come after the end of its source.
 */
export type RunEvent =
  | { type: 'run-start'; plan: Plan }
  | { type: 'task-start'; task: TaskRef }
  | { type: 'step-start'; step: StepRef }
  | { type: 'source-start'; source: Source }
  | { type: 'output'; source: Source; stream: StreamName; chunk: Buffer }
  | { type: 'source-end'; source: Source }
  | { type: 'progress'; step: StepRef; text: string }
  /** An attempt failed, and attempt `next` of `tries` follows. Without `step`, the task is retried. */
  | {
      type: 'retry';
      task: TaskRef;
      step?: StepRef;
      failure: Failure;
      next: number;
      tries: number;
      delayMs: number;
    }
  | { type: 'step-end'; step: StepRef; report: StepReport }
  | { type: 'service-ready'; task: TaskRef }
  | { type: 'task-end'; task: TaskRef; report: TaskReport }
  /** Until `terminal-released`, a command or a prompt owns the terminal and all output waits. */
  | { type: 'terminal-taken' }
  | { type: 'terminal-released' }
  | { type: 'notice'; level: NoticeLevel; message: string; task?: TaskRef }
  | { type: 'interrupt'; signal: NodeJS.Signals }
  | { type: 'run-end'; report: RunReport };

/**
 * A promise returned for `output` holds that source back until it settles. One returned for
 * `terminal-taken`, `run-end` or the start of a direct source is awaited, and says that all
 * earlier writing is done. Nothing else is awaited, and a listener handles its own errors.
 */
export type Listener = (event: RunEvent) => void | Promise<void>;

export function combineListeners(listeners: readonly Listener[]): Listener {
  return (event) => {
    let pending: Promise<void> | undefined;
    for (const listener of listeners) {
      const waiting = listener(event);
      if (waiting) pending = pending ? Promise.all([pending, waiting]).then(() => {}) : waiting;
    }
    return pending;
  };
}
