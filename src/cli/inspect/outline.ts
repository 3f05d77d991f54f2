import { resolve } from 'node:path';
import type { Command, Computed } from '../../model/context.js';
import { actionText } from '../../model/text/describe.js';
import type { PlannedTask } from '../../model/plan.js';
import type { Action, Controls, Step } from '../../model/task.js';
import { commandWithArguments } from '../../plan/arguments.js';

/** Stands for what only a function of the config can tell, since none is called. */
const COMPUTED = { computed: true } as const;
export type Known<Value> = Value | typeof COMPUTED;

/** What a dry run tells of a task or a step. These are the shapes of `--dry-run --json`. */
export interface ControlsOutline {
  if?: Known<string | boolean>;
  timeoutMs?: number;
  /** Extra tries. */
  retries?: number;
  allowFailure?: boolean;
}

export interface TaskOutline extends ControlsOutline {
  confirm?: Known<string | boolean>;
  lock?: true | string;
  on?: Known<string>;
  batch?: number;
  service?: true;
  inputs?: readonly string[];
  outputs?: readonly string[];
  /** Names alone. */
  secrets?: string[];
}

export interface StepOutline extends ControlsOutline {
  name?: string;
  kind: Action['kind'] | 'function';
  when: Step['when'];
  /** The command line, or a few words on what the step does. */
  command: string;
  /** Absolute here; as written on a host, where `.` is the login folder. */
  cwd?: Known<string>;
  /** Runs on the task's hosts, rather than here. */
  remote?: true;
  capture?: string;
  /** The task that it calls. */
  task?: string;
  /** Of `parallel`, and of a task that the call takes to a host or another folder. */
  steps?: StepOutline[];
}

interface Where {
  cwd: Computed<string> | undefined;
  remote: boolean;
}

export function outlineTask({ task }: PlannedTask): TaskOutline {
  return {
    ...outlineControls(task.controls),
    confirm: known(task.confirm),
    lock: task.lock,
    on: known<string>(task.on),
    batch: task.batch,
    service: task.service || undefined,
    inputs: task.inputs,
    outputs: task.outputs,
    secrets: task.secrets.size > 0 ? [...task.secrets.keys()] : undefined,
  };
}

/** `handed` is where a calling step has put the task. */
export function outlineSteps(planned: PlannedTask, handed?: Where): StepOutline[] {
  const { steps, settings, on } = planned.task;
  const where = { cwd: settings.cwd ?? handed?.cwd, remote: on !== undefined || !!handed?.remote };
  return steps.map((step) => outlineStep(planned, step, where));
}

function outlineStep(planned: PlannedTask, step: Step, outer: Where): StepOutline {
  const { action } = step;
  const remote = outer.remote && !step.local;
  // The folder of a task on a host means nothing here.
  const cwd = step.settings.cwd ?? (remote === outer.remote ? outer.cwd : undefined);
  const outline: StepOutline = {
    name: step.name,
    kind: action.kind,
    when: step.when,
    command: actionText(action),
    capture: step.capture,
    ...outlineControls(step.controls),
  };
  if (action.kind === 'task') {
    const called = planned.calls.get(action.name);
    // A task that is taken to a host or another folder runs otherwise than its own entry says.
    const isMoved = called && !called.task.on && (remote || step.settings.cwd !== undefined);
    const steps = isMoved ? outlineSteps(called, { cwd, remote }) : undefined;
    return { ...outline, task: called?.name, steps };
  }
  if (action.kind === 'parallel') {
    const steps = action.steps.map((inner) => outlineStep(planned, inner, { cwd, remote }));
    return { ...outline, steps };
  }
  if (action.kind === 'http') return outline;
  const command = commandWithArguments(planned, step);
  if (command !== undefined) outline.command = textOf(command);
  if (typeof command === 'function') outline.kind = 'function';
  const folder = known<string>(cwd) ?? '.';
  if (remote) return { ...outline, cwd: folder, remote };
  return {
    ...outline,
    cwd: typeof folder === 'string' ? resolve(planned.project.root, folder) : folder,
  };
}

function outlineControls({ if: test, timeoutMs, retry, allowFailure }: Controls): ControlsOutline {
  const condition = typeof test === 'object' ? textOf(test) : known(test);
  return { if: condition, timeoutMs, retries: retry?.times, allowFailure };
}

function textOf(command: Command): string {
  return actionText({ kind: 'run', command });
}

function known<Value extends string | boolean>(
  value: Value | ((context: never) => unknown) | undefined,
): Known<Value> | undefined {
  return typeof value === 'function' ? COMPUTED : value;
}
