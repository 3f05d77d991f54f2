import type { StepRef } from '../../model/events.js';
import type { StepReport } from '../../model/report.js';
import type { Step } from '../../model/task.js';
import { prepare } from '../task/prepare.js';
import { type Ending, stoppedBy, isBlocking, outcomeOf, skipped, worstOf } from '../task/ending.js';
import { setFlag, type TaskRun, isServiceItself, type RunControl } from '../task/task-run.js';
import { stopReasonOf } from '../stopping.js';
import { performStep } from './perform-step.js';
import { onThisMachine, type ResolvedSettings } from '../task/resolved-settings.js';
import type { ResumeRecord } from '../resume/resume-record.js';
import { stepRef } from './step-ref.js';
import { allowOrReport, withRetries } from '../task/retries.js';

/** Makes one attempt at a task: runs its steps in order, each as its `when` allows. */
export async function runSteps(
  taskRun: TaskRun,
  resolved: ResolvedSettings,
  control: RunControl,
  resumeRecord?: ResumeRecord,
): Promise<Ending> {
  const { steps } = taskRun.planned.task;
  const cleanUp: RunControl = { ...control, signal: taskRun.run.forced.signal };
  const reports: StepReport[] = [];
  const blockers: Ending[] = [];
  for (const [index, step] of steps.entries()) {
    const isOrdinary = step.when === 'success';
    const own = isOrdinary ? control : cleanUp;
    const ref = stepRef(taskRun, step, resolved, control.alone);
    if (own.signal.aborted && blockers.length === 0 && step.when !== 'failure') {
      blockers.push(...[stoppedBy(taskRun, undefined, own.signal)].filter(isBlocking));
    }
    const isBlocked = blockers.length > 0;
    const earlier = isBlocked ? undefined : resumeRecord?.earlier(index);
    const reason = earlier
      ? 'done before the run was resumed'
      : reasonToSkip(step, blockers, own.signal);
    const report =
      reason === undefined
        ? await runStep(taskRun, step, ref, resolved, own)
        : endStep(taskRun, step, ref, skipped(reason));
    reports.push(report);
    if (isBlocking(report)) blockers.push(worstOf([report]));
    if (!isOrdinary && blockers.length > 0 && report.status !== 'skipped')
      setFlag(taskRun, 'cleanedUp');
    Object.assign(taskRun.vars, earlier?.vars);
    Object.assign(taskRun.steps, earlier?.steps);
    if (blockers.length === 0) resumeRecord?.passed(index);
  }
  return { ...worstOf(blockers), steps: reports };
}

function reasonToSkip({ when }: Step, blockers: Ending[], signal: AbortSignal): string | undefined {
  if (when === 'failure' && blockers.length === 0) return 'nothing failed';
  if (signal.aborted) return stopReasonOf(signal).message;
  return when === 'success' && blockers.length > 0 ? 'an earlier step failed' : undefined;
}

export async function runStep(
  taskRun: TaskRun,
  step: Step,
  ref: StepRef,
  outer: ResolvedSettings,
  control: RunControl,
): Promise<StepReport> {
  const { run } = taskRun;
  const startMs = run.now();
  void run.emit({ type: 'step-start', step: ref });
  const resolved = step.local ? onThisMachine(outer) : outer;
  const preparation = await prepare(taskRun, ref, step, { resolved, control, layer: 'stepEnv' });
  const service = isServiceItself(taskRun, step) ? taskRun.service : undefined;
  const runAttempt = async (at: ResolvedSettings, inner: RunControl) => {
    await service?.beforeLastStep(at);
    const attempted = await performStep(taskRun, step, ref, at, inner, branch);
    return service?.afterLastStep(ref, attempted) ?? attempted;
  };
  const ending = preparation.ending
    ? allowOrReport(taskRun, preparation.ending, step.controls, control)
    : await withRetries(taskRun, ref, step.controls, control, (inner) =>
        runAttempt(preparation.resolved, inner),
      );
  return endStep(taskRun, step, ref, ending, startMs);

  function branch(
    inner: Step,
    index: number,
    at: ResolvedSettings,
    own: RunControl,
  ): Promise<StepReport> {
    const innerRef = stepRef(taskRun, inner, at, own.alone, { parent: ref, index });
    if (!own.signal.aborted) return runStep(taskRun, inner, innerRef, at, own);
    return Promise.resolve(
      endStep(taskRun, inner, innerRef, stoppedBy(taskRun, innerRef, own.signal)),
    );
  }
}

function endStep(
  taskRun: TaskRun,
  step: Step,
  ref: StepRef,
  ending: Ending,
  startMs?: number,
): StepReport {
  const outcome = outcomeOf(taskRun.run, ending, startMs);
  const { status, exitCode, durationMs } = outcome;
  if (step.name !== undefined) taskRun.steps[step.name] = { status, exitCode, durationMs };
  const report: StepReport = {
    name: ref.name,
    ...outcome,
    host: taskRun.ref.host,
    steps: ending.steps,
  };
  void taskRun.run.emit({ type: 'step-end', step: ref, report });
  return report;
}
