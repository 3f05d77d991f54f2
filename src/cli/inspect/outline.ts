import { resolve } from 'node:path';
import type { Command, Computed } from '../../model/context.js';
import { actionText } from '../../model/text/describe.js';
import type { PlannedTask } from '../../model/plan.js';
import { isArgv } from '../../model/shell/command-text.js';
import { STEP_KINDS } from '../../model/step-kinds.js';
import type { Action, Controls, Settings, Step } from '../../model/task.js';
import { commandWithArguments } from '../../plan/arguments.js';

/** This replaces a value that a function would compute, because a dry run calls no function. */
const COMPUTED = { computed: true } as const;
export type OrComputed<Value> = Value | typeof COMPUTED;

// The outline types are the format of `--dry-run --json`, so their fields must not change.

export interface ControlsOutline {
  if?: OrComputed<string | boolean>;
  timeoutMs?: number;
  /** This counts the attempts after the first. */
  retries?: number;
  allowFailure?: boolean;
}

export interface TaskOutline extends ControlsOutline {
  confirm?: OrComputed<string | boolean>;
  lock?: true | string;
  on?: OrComputed<string>;
  batch?: number;
  service?: true;
  with?: readonly string[];
  replay?: boolean;
  cache?: boolean;
  inputs?: readonly string[];
  outputs?: readonly string[];
  /** These are the names of the secrets, never their values. */
  secrets?: string[];
  warning?: string;
}

export interface StepOutline extends ControlsOutline {
  name?: string;
  kind: Action['kind'] | 'function';
  when: Step['when'];
  /** This is the command line, or a few words on what the step does. */
  command: string;
  /** A local path is absolute. A path on a host is as written, and `.` is the login folder. */
  cwd?: OrComputed<string>;
  /** The step runs on the task's hosts. */
  remote?: true;
  capture?: string;
  /** The task or the step has chosen this shell. */
  shell?: readonly string[];
  pipefail?: true;
  /** This is the task that the step calls. */
  task?: string;
  /** These are the steps of a `parallel` step, or of a task called on a host or in another folder. */
  steps?: StepOutline[];
}

interface StepLocation extends Pick<Settings, 'shell' | 'pipefail'> {
  cwd: Computed<string> | undefined;
  remote: boolean;
}

export function outlineTask({ task }: PlannedTask): TaskOutline {
  return {
    ...outlineControls(task.controls),
    confirm: orComputed(task.confirm),
    lock: task.lock,
    on: orComputed<string>(task.on),
    batch: task.batch,
    service: task.service || undefined,
    with: task.with,
    replay: task.replay,
    cache: task.cache,
    inputs: task.inputs,
    outputs: task.outputs,
    secrets: task.secrets.size > 0 ? [...task.secrets.keys()] : undefined,
    warning: task.warning,
  };
}

/** A called task inherits its folder and host from `caller`, the step that calls it. */
export function outlineSteps(planned: PlannedTask, caller?: StepLocation): StepOutline[] {
  const { steps, settings, on } = planned.task;
  const location = {
    cwd: settings.cwd ?? caller?.cwd,
    remote: on !== undefined || !!caller?.remote,
    shell: settings.shell ?? caller?.shell,
    pipefail: settings.pipefail ?? caller?.pipefail ?? planned.project.pipefail,
  };
  return steps.map((step) => outlineStep(planned, step, location));
}

function outlineStep(planned: PlannedTask, step: Step, outer: StepLocation): StepOutline {
  const { action } = step;
  const remote = outer.remote && !step.local;
  // A local step does not inherit a folder that is on a host.
  const cwd = step.settings.cwd ?? (remote === outer.remote ? outer.cwd : undefined);
  const { shell = outer.shell, pipefail = outer.pipefail } = step.settings;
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
    // A task that is called on a host, or with another folder or shell, differs from its own outline.
    const { settings } = step;
    const isChanged = (settings.cwd ?? settings.shell ?? settings.pipefail) !== undefined;
    const isMoved = called && !called.task.on && (remote || isChanged);
    const steps = isMoved ? outlineSteps(called, { ...settings, cwd, remote }) : undefined;
    return { ...outline, task: called?.name, steps };
  }
  if ('steps' in action) {
    const steps = action.steps.map((inner) =>
      outlineStep(planned, inner, { cwd, remote, shell, pipefail }),
    );
    return { ...outline, steps };
  }
  if (STEP_KINDS[action.kind].runsOn === 'runner') return outline;
  const command = commandWithArguments(planned, step);
  if (command !== undefined) outline.command = textOf(command);
  if (typeof command === 'function') outline.kind = 'function';
  if (action.kind === 'run' && !isArgv(command)) {
    outline.shell = shell;
    outline.pipefail = pipefail || undefined;
  }
  const folder = orComputed<string>(cwd) ?? '.';
  if (remote) return { ...outline, cwd: folder, remote };
  if (typeof folder !== 'string') return { ...outline, cwd: folder };
  return { ...outline, cwd: resolve(planned.project.root, folder) };
}

function outlineControls({ if: test, timeoutMs, retry, allowFailure }: Controls): ControlsOutline {
  const condition = typeof test === 'object' ? textOf(test) : orComputed(test);
  return { if: condition, timeoutMs, retries: retry?.times, allowFailure };
}

function textOf(command: Command): string {
  return actionText({ kind: 'run', command });
}

function orComputed<Value extends string | boolean>(
  value: Value | ((context: never) => unknown) | undefined,
): OrComputed<Value> | undefined {
  return typeof value === 'function' ? COMPUTED : value;
}
