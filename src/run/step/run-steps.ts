import type { StepReport } from '../../model/report.js';
import type { Step } from '../../model/task.js';
import type { RunBranch } from '../actions/action.js';
import { prepare } from '../task/prepare.js';
import { type Ending, stoppedBy, isBlocking, outcomeOf, skipped, worstOf } from '../task/ending.js';
import { setFlag, type TaskRun, isServiceItself, type RunControl } from '../task/task-run.js';
import { stopReasonOf } from '../stopping.js';
import { performStep } from './perform-step.js';
import { onThisMachine, type ResolvedSettings } from '../task/resolved-settings.js';
import type { ResumeRecord } from '../resume/resume-record.js';
import { type StepContext, stepRef } from './step-ref.js';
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
    const context = { taskRun, ref, resolved, control: own };
    const report =
      reason === undefined ? await runStep(step, context) : endStep(step, context, skipped(reason));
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

async function runStep(step: Step, outer: StepContext): Promise<StepReport> {
  const { taskRun, ref, control } = outer;
  const { run } = taskRun;
  const startMs = run.now();
  void run.emit({ type: 'step-start', step: ref });
  const resolved = step.local ? onThisMachine(outer.resolved) : outer.resolved;
  const preparation = await prepare({ ...outer, resolved }, step, 'stepEnv');
  const service = isServiceItself(taskRun, step) ? taskRun.service : undefined;
  const runBranch: RunBranch = async (branch, index, at, own) => {
    const branchRef = stepRef(taskRun, branch, at, own.alone, { parent: ref, index });
    const context = { taskRun, ref: branchRef, resolved: at, control: own };
    if (!own.signal.aborted) return runStep(branch, context);
    return endStep(branch, context, stoppedBy(taskRun, branchRef, own.signal));
  };
  const limits = preparation.ending ? {} : { ...step.controls, spentMs: preparation.spentMs };
  const ending = preparation.ending
    ? allowOrReport(taskRun, preparation.ending, step.controls, control)
    : await withRetries(taskRun, ref, limits, control, async (inner) => {
        await service?.beforeLastStep(preparation.resolved);
        const context = { taskRun, ref, resolved: preparation.resolved, control: inner };
        const attempted = await performStep(step, context, runBranch);
        return service?.afterLastStep(ref, attempted) ?? attempted;
      });
  return endStep(step, outer, ending, startMs);
}

function endStep(step: Step, { taskRun, ref }: StepContext, ending: Ending, startMs?: number) {
  const outcome = outcomeOf(taskRun.run, ending, startMs);
  const { status, exitCode, durationMs } = outcome;
  if (step.name !== undefined) taskRun.steps[step.name] = { status, exitCode, durationMs };
  const report = { name: ref.name, ...outcome, host: taskRun.ref.host, steps: ending.steps };
  void taskRun.run.emit({ type: 'step-end', step: ref, report });
  return report;
}
