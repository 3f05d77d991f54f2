import { StepError } from '../task/ending.js';
import type { Performer } from './action.js';

export const performCall: Performer<'task'> = async ({ name }, { site, step }) => {
  const { frame, ref, place, scope } = site;
  const planned = frame.planned.calls.get(name);
  if (!planned) throw new StepError(`the task "${name}" is not in the plan`);
  // The called task keeps its own settings, but for those that this very step names.
  const { cwd, env, ...plain } = step.settings;
  const handed = {
    ...plain,
    remote: place.remote,
    cwd: cwd === undefined && !place.remote ? undefined : place.cwd,
    taskEnv: [],
    stepEnv: env === undefined ? [] : place.stepEnv,
  };
  return scope.call({ planned, caller: frame, step: ref, origin: step, place: handed, scope });
};
