import { actionText } from '../../model/text/describe.js';
import { onlyRunsOtherSteps } from '../../model/step-kinds.js';
import type { Step } from '../../model/task.js';
import { commandWithArguments } from '../../plan/arguments.js';
import { withoutLastNewline } from '../../process/library/commands.js';
import { withTerminal } from '../../process/terminal/terminal-lock.js';
import { performAction, type RunBranch } from '../actions/index.js';
import { type Ending, stoppedBy, skipped, thrown } from '../task/ending.js';
import { setFlag } from '../task/task-run.js';
import { Interruption } from '../stopping.js';
import { fitsVariable } from '../../process/spawn/environment.js';
import { StepAttempt } from './step-attempt.js';
import type { StepContext } from './step-ref.js';

/** Makes one attempt at a step of any kind. */
export async function performStep(
  step: Step,
  { taskRun, ref, resolved, control }: StepContext,
  runBranch: RunBranch,
): Promise<Ending> {
  const attempt = new StepAttempt(taskRun, ref, resolved, control, step);
  try {
    if (taskRun.run.options.beforeCommand && !(await isWanted(attempt, step))) {
      setFlag(taskRun, 'hadAllowedFailure');
      return attempt.signal.aborted
        ? stoppedBy(taskRun, ref, attempt.signal)
        : skipped('skipped at the prompt');
    }
    const ending = await performAction({ attempt, step, runBranch }).catch((error: unknown) =>
      thrown(taskRun, ref, attempt.signal, error),
    );
    if (ending.status !== 'success') await attempt.output.showCaptured();
    else if (step.capture !== undefined) {
      const value = withoutLastNewline(attempt.output.text('stdout')).toString();
      taskRun.vars[step.capture] = value;
      if (!fitsVariable(value)) {
        const message = `the capture ${step.capture} is too large for a variable or holds a NUL byte, so only functions can read it`;
        taskRun.run.notice('warning', message, taskRun.ref);
      }
    }
    return ending;
  } finally {
    attempt.dispose();
  }
}

/** Asks the user whether to run the step, under `--step`. */
async function isWanted(attempt: StepAttempt, step: Step): Promise<boolean> {
  const { taskRun, ref, resolved, signal } = attempt;
  const { run, planned } = taskRun;
  if (onlyRunsOtherSteps(step.action)) return true;
  const command = commandWithArguments(planned, step);
  const preview = {
    task: ref.task.name,
    step: ref.name,
    line: run.hide(actionText(command ? { kind: 'run', command } : step.action)),
    cwd: attempt.cwd,
    host: resolved.remote ? taskRun.host?.label : undefined,
  };
  const answer = await withTerminal(async () =>
    signal.aborted ? 'skip' : run.options.beforeCommand?.(preview),
  );
  if (answer === 'stop') run.interrupt.stop(new Interruption('stopped at the prompt', 1));
  return answer === 'run';
}
