import type { Env } from '../model/command.js';
import { UsageError } from '../model/errors.js';
import type { Plan, PlannedTask } from '../model/plan.js';

/** This variable lists the tasks that the enclosing runners are running. */
const VARIABLE = 'TASKRUNNER_CALLERS';

/** A task may start itself under a condition, so a few levels are allowed. */
const DEEPEST_SELF_CALL = 8;

export function selfCallMark(planned: PlannedTask): Env {
  return { [VARIABLE]: `${process.env[VARIABLE] ?? ''}${signatureOf(planned)}:` };
}

export function refuseEndlessSelfCalls(plan: Plan): void {
  const callers = process.env[VARIABLE]?.split(':');
  if (!callers) return;
  for (const planned of plan.tasks) {
    const signature = signatureOf(planned);
    const depth = callers.filter((caller) => caller === signature).length;
    const isScript = planned.task.steps.some(({ action }) => action.kind === 'script');
    if (depth < (isScript ? 1 : DEEPEST_SELF_CALL)) continue;
    const { name } = planned.task;
    throw new UsageError(
      `The ${isScript ? 'script' : 'task'} "${name}" starts taskrunner on itself, and would do so for ever.`,
      isScript
        ? `Define the task "${name}" in the config, or give the script the command to run.`
        : 'Give the task the command to run.',
    );
  }
}

/** Hashes with two rounds of FNV-1a, so that the variable stays short and reveals no path. */
function signatureOf({ project, task }: PlannedTask): string {
  const text = `${project.root}\0${task.name}`;
  const hash = (seed: number) => {
    for (let at = 0; at < text.length; at++)
      seed = Math.imul(seed ^ text.charCodeAt(at), 0x1000193);
    return (seed >>> 0).toString(36);
  };
  return hash(0x811c9dc5) + hash(text.length);
}
