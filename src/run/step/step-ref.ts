import { DEFAULT_MAX_LINES, type OutputMode } from '../../model/command.js';
import { actionText, shortLine } from '../../model/text/describe.js';
import type { StepRef } from '../../model/events.js';
import type { Step } from '../../model/task.js';
import type { TaskRun, RunControl } from '../task/task-run.js';
import type { ResolvedSettings } from '../task/resolved-settings.js';

/** Everything that a step needs in order to run, apart from its own definition. */
export interface StepContext {
  taskRun: TaskRun;
  ref: StepRef;
  resolved: ResolvedSettings;
  control: RunControl;
}

export function stepRef(
  taskRun: TaskRun,
  step: Pick<Step, 'name' | 'action' | 'implicit' | 'settings'>,
  resolved: ResolvedSettings,
  alone: boolean,
  branch?: { parent: StepRef; index: number },
): StepRef {
  const { run, ref: task } = taskRun;
  const taskLabel = task.host === undefined ? task.name : `${task.name} ${task.host}`;
  const label = branch
    ? `${branch.parent.label ?? taskLabel}:${step.name ?? branch.index + 1}`
    : taskLabel;
  return {
    task,
    parent: branch?.parent,
    // Secrets are masked before the name is shortened, which could leave half of one visible.
    name: step.name ?? shortLine(run.hide(actionText(step.action))),
    implicit: step.implicit,
    output: run.options.output ?? step.settings.output ?? resolved.output ?? task.output,
    maxLines: step.settings.maxLines ?? resolved.maxLines ?? DEFAULT_MAX_LINES,
    label: alone && task.host === undefined ? undefined : label,
  };
}

/** Makes a step for output that belongs to the task as a whole, such as that of its `if`. */
export function implicitStepRef(
  taskRun: TaskRun,
  name: string,
  resolved: ResolvedSettings,
  control: RunControl,
  output?: OutputMode,
): StepRef {
  const { maxLines } = taskRun.planned.task.settings;
  const step = {
    name,
    implicit: true,
    action: { kind: 'task', name },
    settings: { output, maxLines },
  } as const;
  return stepRef(taskRun, step, resolved, control.alone);
}
