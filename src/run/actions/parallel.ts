import type { Step } from '../../model/task.js';
import { worstOf } from '../task/ending.js';
import type { Performer } from './action.js';

export const performParallel: Performer<'parallel'> = async ({ steps }, { site, runBranch }) => {
  const { place, scope } = site;
  const { options, plan, slots, concurrency } = site.frame.run;
  const alone = scope.alone && (steps.length === 1 || concurrency === 1);
  const start = (step: Step, index: number, slot = scope.slot) =>
    runBranch(step, index, place, { ...scope, alone, slot });
  // As with -p, branches start together unless a limit was asked for.
  const isBounded = (options.concurrency ?? plan.project.concurrency) !== undefined;
  const reports = isBounded
    ? await scope.slot.lend(() =>
        Promise.all(
          steps.map((step, index) => slots.holding((slot) => start(step, index, slot), true)),
        ),
      )
    : await Promise.all(steps.map((step, index) => start(step, index)));
  return { ...worstOf(reports), steps: reports };
};
