import type { TaskReport } from '../../model/report.js';
import { allSteps } from '../../model/task.js';
import { prepare } from './prepare.js';
import { type Ending, endImplicitStep, endTask, isBlocking, skipped, SUCCESS } from './ending.js';
import type { TaskRun, RunControl } from './task-run.js';
import { onEachHost } from './on-each-host.js';
import { DEFAULT_SETTINGS, type ResolvedSettings } from './resolved-settings.js';
import { runSteps } from '../step/run-steps.js';
import { implicitStepRef, type StepContext } from '../step/step-ref.js';
import { ResumeRecord } from '../resume/resume-record.js';
import { hasCallerSettings, throughCache } from './through-cache.js';
import { underAudit } from './under-audit.js';
import { allowOrReport, withRetries } from './retries.js';

/** Runs a task from its start event to its end event. Its dependencies have already run. */
export async function runTask(
  taskRun: TaskRun,
  control: RunControl,
  resolved = DEFAULT_SETTINGS,
): Promise<TaskReport> {
  const { run, planned, ref } = taskRun;
  const startMs = run.now();
  void run.emit({ type: 'task-start', task: ref });
  const { hosts, task } = planned;
  if (task.warning && !ref.parent) run.notice('alert', task.warning, ref);
  const ending =
    hosts && !ref.parent
      ? await onEachHost(taskRun, control, resolved, runTask)
      : await onOneMachine(taskRun, control, resolved);
  return endTask(taskRun, ending, startMs);
}

async function onOneMachine(
  taskRun: TaskRun,
  control: RunControl,
  outer: ResolvedSettings,
): Promise<Ending> {
  const { task } = taskRun.planned;
  // A called task is a step of its caller, so the caller's record covers it.
  const resumeRecord = taskRun.caller || task.service ? undefined : new ResumeRecord(taskRun);
  if (resumeRecord?.wasDone) return skipped('done before the run was resumed');
  const captured = { ...taskRun.vars };
  const reset = () => {
    taskRun.vars = Object.assign(Object.create(null) as TaskRun['vars'], captured);
    taskRun.steps = notYetRun(taskRun);
  };
  reset();

  const ref = implicitStepRef(taskRun, 'if', outer, control);
  const context = { taskRun, ref, resolved: outer, control };
  const preparation = await prepareTask(context, resumeRecord?.hadStarted === true);
  if (preparation.ending) return allowOrReport(taskRun, preparation.ending, task.controls, control);
  const { resolved, spentMs } = preparation;
  let attempts = 0;
  const work = () =>
    withRetries(taskRun, undefined, { ...task.controls, spentMs }, control, async (inner) => {
      if (++attempts > 1) {
        reset();
        resumeRecord?.startOver();
        taskRun.cleanedUp = false;
      }
      const attempted = await runSteps(taskRun, resolved, inner, resumeRecord);
      await Promise.allSettled([...taskRun.started].map((handle) => handle.kill()));
      return attempted;
    });
  // A cache miss clears the outputs, and a resumed task has already made some of them.
  const bypassesCache = resumeRecord?.isResumed || hasCallerSettings(outer, captured);
  const perform = taskRun.run.audit ? () => underAudit(taskRun, work) : work;
  const ending = await (bypassesCache
    ? perform()
    : throughCache(taskRun, control, resolved, perform));
  resumeRecord?.end(!isBlocking(ending));
  return ending;
}

/** A task's `if` and computed settings may print, so they get an implicit step to print under. */
async function prepareTask(context: StepContext, hadStarted: boolean) {
  const { run, planned } = context.taskRun;
  const { settings } = planned.task;
  const controls = hadStarted ? { ...planned.task.controls, if: undefined } : planned.task.controls;
  const preparation = await prepare(context, { settings, controls }, 'taskEnv');
  const ranAnything =
    controls.if !== undefined ||
    [settings.cwd, settings.env].some((one) => typeof one === 'function');
  if (ranAnything) {
    const { ending = SUCCESS } = preparation;
    endImplicitStep(run, context.ref, isBlocking(ending) ? ending : SUCCESS);
  }
  return preparation;
}

function notYetRun({ planned }: TaskRun): TaskRun['steps'] {
  const steps = Object.create(null) as TaskRun['steps'];
  for (const { name } of allSteps(planned.task.steps)) {
    if (name !== undefined) steps[name] = { status: 'skipped', exitCode: null, durationMs: 0 };
  }
  return steps;
}
