import type { Env, OutputMode, StreamName } from './command.js';
import type { Plan } from './plan.js';
import type { Failure, RunReport, StepReport, TaskReport } from './report.js';

/** One carrying-out of a task. The object is its identity: a task called twice has two. */
export interface TaskRef {
  name: string;
  /** Under `on`, each host has a task of its own, whose `parent` is the whole task. */
  host?: string;
  parent?: TaskRef;
  /** The `task` step that called it. */
  caller?: StepRef;
  service: boolean;
  output: OutputMode;
}

/** One step of a task, over all of its own tries. The object is its identity. */
export interface StepRef {
  task: TaskRef;
  /** The `parallel` step that holds it. */
  parent?: StepRef;
  /** Its `name`, or else a short form of what it does. */
  name: string;
  /** It stands for the whole task, and needs no line of its own. */
  implicit: boolean;
  output: OutputMode;
  maxLines: number;
  /** What its lines are marked with, without brackets. Absent where nothing can overlap. */
  label?: string;
}

export interface CommandDescription {
  /** As it can be pasted into a shell, its arguments included. */
  line: string;
  cwd: string;
  host?: string;
  /** The program and flags that a shell line follows. Absent for a program and its arguments. */
  shell?: readonly string[];
  /** What the config, parameters and captures add. No secrets, env files or inherited ones. */
  env?: Env;
  input?: string;
}

/** One writer of output: a process, a function, a request or a replay from the cache. */
export interface Source {
  step: StepRef;
  /** Present for a process. */
  command?: CommandDescription;
  /** It writes straight to the runner's own streams, and no `output` events come. */
  direct: boolean;
}

export type NoticeLevel = 'info' | 'warning' | 'error';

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
  /** A try has failed and try number `next` of `tries` follows. Without `step`, of the task. */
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
