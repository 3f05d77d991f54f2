import type { RecordedOutput } from '../../model/cache.js';
import type { StepResult } from '../../model/context.js';
import type { StepRef, TaskRef } from '../../model/events.js';
import type { PlannedTask } from '../../model/plan.js';
import type { Ending, Failure } from '../../model/report.js';
import type { Step } from '../../model/task.js';
import type { AnyHandle } from '../../process/engine-options.js';
import type { HostEngine } from '../engine.js';
import type { Run } from '../run.js';
import type { Slot } from '../schedule/slots.js';
import type { ResolvedSettings } from './resolved-settings.js';

/** One carrying-out of a task, on one host. */
export interface TaskRun {
  run: Run;
  planned: PlannedTask;
  ref: TaskRef;
  /** The task whose `task` step this is. */
  caller?: TaskRun;
  host?: { label: string; engine: HostEngine };
  vars: Record<string, string>;
  steps: Record<string, StepResult>;
  /** What its functions have started and left running. It is stopped when the task ends. */
  started: Set<AnyHandle>;
  /** Sees all output of the task and of those that it calls. */
  watchOutput?: (output: RecordedOutput) => void;
  /** The last of a service's ordinary steps is the service itself. */
  service?: {
    beforeLastStep(resolved: ResolvedSettings): Promise<void>;
    hasReachedLastStep: boolean;
    /** A process or a function has started. */
    noteStart(): void;
    /** Whether that step may end now. */
    mayEnd: () => boolean;
    /** Gives that step's real ending, as a service that is needed may not end. */
    afterLastStep(step: StepRef, ending: Ending): Ending;
  };
  /** A clean-up step has run after trouble, and may have undone earlier steps. */
  cleanedUp?: boolean;
  /** A failure was allowed, so the outputs are not those of a clean run. */
  hadAllowedFailure?: boolean;
  /** A command of it left a process that holds its output, and may still be writing files. */
  leftDaemon?: boolean;
  /** A function of it ignored its cancellation and may still be running. */
  abandoned?: boolean;
}

/** What governs a piece of work from outside. */
export interface RunControl {
  signal: AbortSignal;
  /** Told at once of a failure, which an enclosing `retry` or `allowFailure` keeps to itself. */
  fail: (failure: Failure) => void;
  /** Stops the clocks of its timeouts while it waits for the terminal. Gives their restart. */
  pauseTimeouts?: () => () => void;
  slot: Slot;
  /** Nothing else can run beside it, so it may have the runner's stdin and needs no label. */
  alone: boolean;
  /** Runs a task for a `task` step, after its needs. */
  call: (call: Call) => Promise<Ending>;
}

export interface Call {
  planned: PlannedTask;
  caller: TaskRun;
  step: StepRef;
  /** The same for every try of the step. */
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

/** The service that a frame is, or is called by. */
export function serviceOf(taskRun: TaskRun | undefined): TaskRun['service'] {
  return taskRun && (taskRun.service ?? serviceOf(taskRun.caller));
}

export function isServiceItself({ service, planned }: TaskRun, step: Step): boolean {
  return (
    service !== undefined && step === planned.task.steps.findLast(({ when }) => when === 'success')
  );
}

/** Sets a flag on a frame and on all of its callers. */
export function setFlag(
  taskRun: TaskRun,
  name: 'cleanedUp' | 'hadAllowedFailure' | 'leftDaemon' | 'abandoned',
): void {
  for (let at: TaskRun | undefined = taskRun; at; at = at.caller) at[name] = true;
}
