import type { Step } from '../../model/task.js';
import { worstOf } from '../task/ending.js';
import type { Performer } from './action.js';

export const performParallel: Performer<'parallel'> = async ({ steps }, { attempt, runBranch }) => {
  const { resolved, control } = attempt;
  const { options, plan, slots, concurrency } = attempt.taskRun.run;
  const alone = control.alone && (steps.length === 1 || concurrency === 1);
  const start = (step: Step, index: number, slot = control.slot) =>
    runBranch(step, index, resolved, { ...control, alone, slot });
  // As with -p, branches start together unless a limit was asked for.
  const isBounded = (options.concurrency ?? plan.project.concurrency) !== undefined;
  const reports = isBounded
    ? await control.slot.lend(() =>
        Promise.all(
          steps.map((step, index) => slots.holding((slot) => start(step, index, slot), true)),
        ),
      )
    : await Promise.all(steps.map((step, index) => start(step, index)));
  return { ...worstOf(reports), steps: reports };
};
