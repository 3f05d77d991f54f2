import { StepError } from '../task/ending.js';
import type { Performer } from './action.js';

export const performCall: Performer<'task'> = async ({ name }, { attempt, step }) => {
  const { taskRun, ref, resolved, control } = attempt;
  const planned = taskRun.planned.calls.get(name);
  if (!planned) throw new StepError(`the task "${name}" is not in the plan`);
  // The called task keeps its own settings, except those that this step sets.
  const { cwd, env, ...others } = step.settings;
  const overrides = {
    ...others,
    remote: resolved.remote,
    cwd: cwd === undefined && !resolved.remote ? undefined : resolved.cwd,
    taskEnv: [],
    stepEnv: env === undefined ? [] : resolved.stepEnv,
  };
  return control.call({
    planned,
    caller: taskRun,
    step: ref,
    origin: step,
    resolved: overrides,
    control,
  });
};
