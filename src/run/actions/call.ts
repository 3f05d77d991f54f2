import { StepError } from '../task/ending.js';
import type { Performer } from './action.js';

export const performCall: Performer<'task'> = async ({ name }, { attempt, step }) => {
  const { taskRun, ref, resolved, control } = attempt;
  const planned = taskRun.planned.calls.get(name);
  if (!planned) throw new StepError(`the task "${name}" is not in the plan`);
  // The called task keeps its own settings, but for those that this very step names.
  const { cwd, env, ...plain } = step.settings;
  const handed = {
    ...plain,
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
    resolved: handed,
    control,
  });
};
