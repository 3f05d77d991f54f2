export type Status = 'success' | 'failed' | 'skipped' | 'cancelled' | 'cached';

/** Why a step or task failed. */
export interface Failure {
  /** `command` means that a command failed or could not start, and `error` that code threw. */
  kind: 'command' | 'timeout' | 'check' | 'error';
  /** The message completes a sentence about the step, such as `exited with code 3`. */
  message: string;
  exitCode: number;
  /** The task in which the failure happened. For a `task` step, this is the called task. */
  task: string;
  step?: string;
  host?: string;
  commandLine?: string;
  cwd?: string;
  signal?: NodeJS.Signals;
  /** The frames of a thrown error that lie in the user's code. */
  stack?: string;
}

export interface Outcome {
  status: Status;
  /** The code is `null` if the work was skipped or cancelled. */
  exitCode: number | null;
  /** The time is counted from the start of the run. */
  startMs: number;
  durationMs: number;
  /** The number of attempts, which is 0 if the work never started. */
  tries: number;
  /** Says why the work was skipped or cancelled. */
  reason?: string;
  /** If there were several failures, this is the first. */
  failure?: Failure;
  /** The work failed, but `allowFailure` let the run go on. */
  allowed?: boolean;
}

export interface StepReport extends Outcome {
  name: string;
  host?: string;
  /** The branches of `parallel`, or the steps of the called task. */
  steps?: StepReport[];
}

export interface HostReport extends Outcome {
  host: string;
}

export interface TaskReport extends Outcome {
  name: string;
  needs: string[];
  /** These are the steps of the last attempt. Under `on`, the steps of every host are listed. */
  steps: StepReport[];
  hosts?: HostReport[];
}

/**
 * How an attempt, a step or a task ended. It is a report whose name and times may not have been
 * filled in yet, so every report is an ending too.
 */
export type Ending = Pick<Outcome, 'status'> & Partial<TaskReport>;

export interface RunReport {
  version: 1;
  exitCode: number;
  /** The signal that interrupted the run. */
  signal?: NodeJS.Signals;
  /** The time is in ISO 8601 format, in UTC. */
  startedAt: string;
  durationMs: number;
  /** Each task is listed after its dependencies. */
  tasks: TaskReport[];
}

/** A cached task counts as started although it made no attempt, since restoring it takes time. */
export function hasStarted({ tries, status }: Outcome): boolean {
  return tries > 0 || status === 'cached';
}

/** A failure that `allowFailure` covers does not count. */
export function isFailure({ status, allowed }: Outcome): boolean {
  return status === 'failed' && !allowed;
}
