export type Status = 'success' | 'failed' | 'skipped' | 'cancelled' | 'cached';

/** Why a step or task failed. */
export interface Failure {
  /** `command`: it ended badly or could not start. `error`: something was thrown. */
  kind: 'command' | 'timeout' | 'check' | 'error';
  /** Such as `exited with code 3`. */
  message: string;
  exitCode: number;
  /** Where it happened: a called task's failure keeps that task's name. */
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
  /** `null` if it was skipped or cancelled. */
  exitCode: number | null;
  /** Since the start of the run. */
  startMs: number;
  durationMs: number;
  /** 0 if it never started. */
  tries: number;
  /** Why it was skipped or cancelled. */
  reason?: string;
  /** The first failure. */
  failure?: Failure;
  /** It failed under `allowFailure`. */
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
  /** Of the last try. Under `on`, those of every host. */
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
  /** ISO 8601. */
  startedAt: string;
  durationMs: number;
  /** Each after its needs. */
  tasks: TaskReport[];
}

/** A cached task has no tries, but restoring it takes time. */
export function hasStarted({ tries, status }: Outcome): boolean {
  return tries > 0 || status === 'cached';
}
