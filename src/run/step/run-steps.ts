import type { StepRef } from '../../model/events.js';
import type { StepReport } from '../../model/report.js';
import type { Step } from '../../model/task.js';
import { admit } from '../task/condition.js';
import { type Ending, halted, isTrouble, outcomeOf, skipped, worstOf } from '../task/ending.js';
import { flag, type Frame, isServiceItself, type Scope } from '../task/frame.js';
import { haltOf } from '../halt.js';
import { performStep } from './perform-step.js';
import { here, type Place } from '../task/place.js';
import type { Trail } from '../resume/progress.js';
import { stepRef } from './step-ref.js';
import { settle, withTries } from '../task/tries.js';

/** Runs one try of a task: its steps in order, each as its `when` allows. */
export async function runSteps(
  frame: Frame,
  place: Place,
  scope: Scope,
  trail?: Trail,
): Promise<Ending> {
  const { steps } = frame.planned.task;
  const cleanUp: Scope = { ...scope, signal: frame.run.forced.signal };
  const reports: StepReport[] = [];
  const troubles: Ending[] = [];
  for (const [index, step] of steps.entries()) {
    const isOrdinary = step.when === 'success';
    const own = isOrdinary ? scope : cleanUp;
    const ref = stepRef(frame, step, place, scope.alone);
    if (own.signal.aborted && troubles.length === 0 && step.when !== 'failure') {
      troubles.push(...[halted(frame, undefined, own.signal)].filter(isTrouble));
    }
    const inTrouble = troubles.length > 0;
    const earlier = inTrouble ? undefined : trail?.earlier(index);
    const reason = earlier
      ? 'done before the run was resumed'
      : reasonToSkip(step, troubles, own.signal);
    const report =
      reason === undefined
        ? await runStep(frame, step, ref, place, own)
        : endStep(frame, step, ref, skipped(reason));
    reports.push(report);
    if (isTrouble(report)) troubles.push(worstOf([report]));
    if (!isOrdinary && troubles.length > 0 && report.status !== 'skipped') flag(frame, 'cleanedUp');
    Object.assign(frame.vars, earlier?.vars);
    Object.assign(frame.steps, earlier?.steps);
    if (troubles.length === 0) trail?.passed(index, frame);
  }
  return { ...worstOf(troubles), steps: reports };
}

function reasonToSkip({ when }: Step, troubles: Ending[], signal: AbortSignal): string | undefined {
  if (when === 'failure' && troubles.length === 0) return 'nothing failed';
  if (signal.aborted) return haltOf(signal).message;
  return when === 'success' && troubles.length > 0 ? 'an earlier step failed' : undefined;
}

export async function runStep(
  frame: Frame,
  step: Step,
  ref: StepRef,
  outer: Place,
  scope: Scope,
): Promise<StepReport> {
  const { run } = frame;
  const startMs = run.now();
  void run.emit({ type: 'step-start', step: ref });
  const place = step.local ? here(outer) : outer;
  const admission = await admit(frame, ref, step, { place, scope, layer: 'stepEnv' });
  const service = isServiceItself(frame, step) ? frame.service : undefined;
  const attempt = async (at: Place, inner: Scope) => {
    await service?.beforeLastStep(at);
    const tried = await performStep(frame, step, ref, at, inner, branch);
    return service?.afterLastStep(ref, tried) ?? tried;
  };
  const ending = admission.ending
    ? settle(frame, admission.ending, step.controls, scope)
    : await withTries(frame, ref, step.controls, scope, (inner) => attempt(admission.place, inner));
  return endStep(frame, step, ref, ending, startMs);

  function branch(inner: Step, index: number, at: Place, own: Scope): Promise<StepReport> {
    const innerRef = stepRef(frame, inner, at, own.alone, { parent: ref, index });
    if (!own.signal.aborted) return runStep(frame, inner, innerRef, at, own);
    return Promise.resolve(endStep(frame, inner, innerRef, halted(frame, innerRef, own.signal)));
  }
}

function endStep(
  frame: Frame,
  step: Step,
  ref: StepRef,
  ending: Ending,
  startMs?: number,
): StepReport {
  const outcome = outcomeOf(frame.run, ending, startMs);
  const { status, exitCode, durationMs } = outcome;
  if (step.name !== undefined) frame.steps[step.name] = { status, exitCode, durationMs };
  const report: StepReport = {
    name: ref.name,
    ...outcome,
    host: frame.ref.host,
    steps: ending.steps,
  };
  void frame.run.emit({ type: 'step-end', step: ref, report });
  return report;
}
