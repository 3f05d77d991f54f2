import type { TaskReport } from '../../model/report.js';
import { allSteps } from '../../model/task.js';
import { admit } from './condition.js';
import { type Ending, isTrouble, outcomeOf, skipped, SUCCESS } from './ending.js';
import type { Frame, Scope } from './frame.js';
import { onEachHost } from './on-each-host.js';
import { HOME, type Place } from './place.js';
import { runSteps } from '../step/run-steps.js';
import { asideRef } from '../step/step-ref.js';
import { endTask } from './task-frame.js';
import { throughCache } from './through-cache.js';
import { settle, withTries } from './tries.js';

/** Carries a task out, from its start event to its end event. Its needs have been met. */
export async function runTask(frame: Frame, scope: Scope, place = HOME): Promise<TaskReport> {
  const { run, planned, ref } = frame;
  const startMs = run.now();
  void run.emit({ type: 'task-start', task: ref });
  const { hosts } = planned;
  const ending =
    hosts && !ref.parent
      ? await onEachHost(frame, scope, place, runTask)
      : await onOneMachine(frame, scope, place);
  return endTask(frame, ending, startMs);
}

async function onOneMachine(frame: Frame, scope: Scope, outer: Place): Promise<Ending> {
  const { run, planned } = frame;
  const { task } = planned;
  // A called task is a step of its caller, which has the trail.
  const trail = frame.caller || task.service ? undefined : run.progress.trailOf(frame);
  if (trail?.wasDone) return skipped('done before the run was resumed');
  const captured = { ...frame.vars };
  const reset = () => {
    frame.vars = Object.assign(Object.create(null) as Frame['vars'], captured);
    frame.steps = notYetRun(frame);
  };
  reset();

  const admission = await admitTask(frame, outer, scope, trail?.wasAdmitted === true);
  if (admission.ending) return settle(frame, admission.ending, task.controls, scope);
  const { place } = admission;
  const isResumed = trail?.isResumed === true;
  const ending = await throughCache(frame, scope, { outer, place, isResumed }, () =>
    withTries(frame, undefined, task.controls, scope, async (inner, tries) => {
      if (tries > 1) {
        reset();
        trail?.startOver();
        frame.cleanedUp = false;
      }
      const tried = await runSteps(frame, place, inner, trail);
      await Promise.allSettled([...frame.started].map((handle) => handle.kill()));
      return tried;
    }),
  );
  trail?.end(frame, !isTrouble(ending));
  return ending;
}

/** A task's `if` and computed settings may print, which takes a step to print under. */
async function admitTask(frame: Frame, place: Place, scope: Scope, wasAdmitted: boolean) {
  const { run, planned } = frame;
  const ref = asideRef(frame, 'if', place, scope);
  const outer = { place, scope, layer: 'taskEnv' as const };
  const { settings } = planned.task;
  const controls = wasAdmitted
    ? { ...planned.task.controls, if: undefined }
    : planned.task.controls;
  const admission = await admit(frame, ref, { settings, controls }, outer);
  const ranAnything =
    controls.if !== undefined ||
    [settings.cwd, settings.env].some((one) => typeof one === 'function');
  if (ranAnything) {
    const ending = admission.ending && isTrouble(admission.ending) ? admission.ending : SUCCESS;
    void run.emit({
      type: 'step-end',
      step: ref,
      report: { name: ref.name, ...outcomeOf(run, ending) },
    });
  }
  return admission;
}

function notYetRun({ planned }: Frame): Frame['steps'] {
  const steps = Object.create(null) as Frame['steps'];
  for (const { name } of allSteps(planned.task.steps)) {
    if (name !== undefined) steps[name] = { status: 'skipped', exitCode: null, durationMs: 0 };
  }
  return steps;
}
