import type { RecordedOutput } from '../../model/cache.js';
import type { StepResult } from '../../model/context.js';
import type { StepRef, TaskRef } from '../../model/events.js';
import type { PlannedTask } from '../../model/plan.js';
import type { Ending, Failure } from '../../model/report.js';
import type { Step } from '../../model/task.js';
import type { AnyHandle } from '../../process/engine-options.js';
import type { Tracer } from '../../process/machine.js';
import type { HostEngine } from '../engine.js';
import type { Run } from '../run.js';
import type { Slot } from '../schedule/slots.js';
import type { ResolvedSettings } from './resolved-settings.js';

/** The state of one run of a task, on one host. */
export interface TaskRun {
  run: Run;
  planned: PlannedTask;
  ref: TaskRef;
  /** This is set if a `task` step of another task called this one. */
  caller?: TaskRun;
  host?: { label: string; engine: HostEngine };
  vars: Record<string, string>;
  steps: Record<string, StepResult>;
  /** The task's functions left these processes running. They are stopped when the task ends. */
  started: Set<AnyHandle>;
  /** Receives all output of the task, and of the tasks that it calls. */
  watchOutput?: (output: RecordedOutput) => void;
  /** The cache learns from this what the task's commands read and write. */
  tracer?: Tracer;
  /** A service has these hooks. Its last ordinary step is the one that keeps running. */
  service?: {
    beforeLastStep(resolved: ResolvedSettings): Promise<void>;
    hasReachedLastStep: boolean;
    /** A step calls this when its process or function has started. */
    noteStart(): void;
    /** Tells whether the last step may end now. */
    mayEnd: () => boolean;
    /** Turns the last step's success into a failure if the service was still needed. */
    afterLastStep(step: StepRef, ending: Ending): Ending;
  };
  /** A clean-up step ran after a failure or a cancellation, and may have undone earlier steps. */
  cleanedUp?: boolean;
  /** A failure was allowed, or work was left out, so the outputs must not be cached. */
  hadAllowedFailure?: boolean;
  /** A command left a process behind that holds its output and may still be writing files. */
  leftDaemon?: boolean;
  /** A function ignored its cancellation and may still be running. */
  abandoned?: boolean;
}

/** The enclosing work hands this down, to stop a task or a step and to hear of its failure. */
export interface RunControl {
  signal: AbortSignal;
  /** Reports a failure at once. An enclosing `retry` or `allowFailure` keeps it from the run. */
  fail: (failure: Failure) => void;
  /** Pauses the timeouts during a wait for the terminal. The returned function resumes them. */
  pauseTimeouts?: () => () => void;
  slot: Slot;
  /** Nothing can run beside this work, so it may use the runner's stdin and needs no label. */
  alone: boolean;
  /** Runs a task for a `task` step, after that task's dependencies. */
  call: (call: Call) => Promise<Ending>;
}

export interface Call {
  planned: PlannedTask;
  caller: TaskRun;
  step: StepRef;
  /** The calling step, which is the same object in every attempt. */
  origin: Step;
  resolved: ResolvedSettings;
  control: RunControl;
}

export function newTaskRun(run: Run, planned: PlannedTask, call?: Call): TaskRun {
  const { name, task, project } = planned;
  const output =
    run.options.output ??
    call?.resolved.output ??
    task.settings.output ??
    call?.step.output ??
    project.output ??
    'live';
  // A task that is called on a host runs there, unless it names hosts of its own.
  const host = planned.hosts ? undefined : call?.caller.host;
  return {
    run,
    planned,
    ref: { name, host: host?.label, caller: call?.step, service: task.service, output },
    caller: call?.caller,
    host,
    vars: { ...call?.caller.vars },
    steps: {},
    started: new Set(),
    watchOutput: call?.caller.watchOutput,
  };
}

/** Returns the hooks of this task, or of its nearest caller that is a service. */
export function serviceOf(taskRun: TaskRun | undefined): TaskRun['service'] {
  return taskRun && (taskRun.service ?? serviceOf(taskRun.caller));
}

/** The service is a task's last ordinary step, but never the `post` hook of a script. */
export function isServiceItself({ service, planned }: TaskRun, step: Step): boolean {
  if (!service) return false;
  const { steps } = planned.task;
  const main = steps.find(({ implicit }) => implicit);
  return step === (main ?? steps.findLast(({ when }) => when === 'success'));
}

/** Sets a flag on a task and on all of its callers. */
export function setFlag(
  taskRun: TaskRun,
  name: 'cleanedUp' | 'hadAllowedFailure' | 'leftDaemon' | 'abandoned',
): void {
  for (let at: TaskRun | undefined = taskRun; at; at = at.caller) at[name] = true;
}
