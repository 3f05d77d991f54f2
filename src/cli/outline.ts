import { resolve } from 'node:path';
import type { Command, Computed } from '../model/context.js';
import { actionText } from '../model/describe.js';
import type { PlannedTask } from '../model/plan.js';
import type { Action, Controls, Step } from '../model/task.js';
import { commandWithArguments } from '../plan/arguments.js';

/** Stands for what only a function of the config can tell, since none is called. */
export const COMPUTED = { computed: true } as const;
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
  steps?: StepOutline[];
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

export function outlineSteps(planned: PlannedTask): StepOutline[] {
  const { steps, settings, on } = planned.task;
  return steps.map((step) => outlineStep(planned, step, settings.cwd, on !== undefined));
}

function outlineStep(
  planned: PlannedTask,
  step: Step,
  outerCwd: Computed<string> | undefined,
  outerRemote: boolean,
): StepOutline {
  const { action } = step;
  const remote = outerRemote && !step.local;
  // The folder of a task on a host means nothing here.
  const cwd = step.settings.cwd ?? (remote === outerRemote ? outerCwd : undefined);
  const outline: StepOutline = {
    name: step.name,
    kind: action.kind,
    when: step.when,
    command: actionText(action),
    capture: step.capture,
    ...outlineControls(step.controls),
  };
  if (action.kind === 'task') return { ...outline, task: planned.calls.get(action.name)?.name };
  if (action.kind === 'parallel') {
    return {
      ...outline,
      steps: action.steps.map((inner) => outlineStep(planned, inner, cwd, remote)),
    };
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
