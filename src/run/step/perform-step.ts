import { actionText } from '../../model/text/describe.js';
import type { StepRef } from '../../model/events.js';
import type { Step } from '../../model/task.js';
import { commandWithArguments } from '../../plan/arguments.js';
import { withoutLastNewline } from '../../process/library/commands.js';
import { withTerminal } from '../../process/terminal/terminal-lock.js';
import { performAction, type RunBranch } from '../actions/index.js';
import { type Ending, halted, skipped, thrown } from '../task/ending.js';
import { flag, type Frame, type Scope } from '../task/frame.js';
import { Interruption } from '../halt.js';
import { fitsVariable, type Place } from '../task/place.js';
import { Site } from './site.js';

/** One try of a step, whatever its kind. */
export async function performStep(
  frame: Frame,
  step: Step,
  ref: StepRef,
  place: Place,
  scope: Scope,
  runBranch: RunBranch,
): Promise<Ending> {
  const site = new Site(frame, ref, place, scope, step);
  try {
    if (frame.run.options.beforeCommand && !(await isWanted(site, step))) {
      flag(frame, 'blemished');
      return site.signal.aborted
        ? halted(frame, ref, site.signal)
        : skipped('skipped at the prompt');
    }
    const ending = await performAction({ site, step, runBranch }).catch((error: unknown) =>
      thrown(frame, ref, site.signal, error),
    );
    if (ending.status !== 'success') await site.output.showCaptured();
    else if (step.capture !== undefined) {
      const value = withoutLastNewline(site.output.text('stdout')).toString();
      frame.vars[step.capture] = value;
      if (!fitsVariable(value)) {
        const message = `the capture ${step.capture} does not fit a variable, so only functions get it`;
        frame.run.notice('warning', message, frame.ref);
      }
    }
    return ending;
  } finally {
    site.dispose();
  }
}

/** `--step`: asks before each command. */
async function isWanted(site: Site, step: Step): Promise<boolean> {
  const { frame, ref, place, signal } = site;
  const { run, planned } = frame;
  if (step.action.kind === 'task' || step.action.kind === 'parallel') return true;
  const command = commandWithArguments(planned, step);
  const preview = {
    task: ref.task.name,
    step: ref.name,
    line: run.hide(actionText(command ? { kind: 'run', command } : step.action)),
    cwd: site.cwd,
    host: place.remote ? frame.host?.label : undefined,
  };
  const answer = await withTerminal(async () =>
    signal.aborted ? 'skip' : run.options.beforeCommand?.(preview),
  );
  if (answer === 'stop') run.interrupt.stop(new Interruption('stopped at the prompt', 1));
  return answer === 'run';
}
