import { UsageError } from '../model/errors.js';
import { type Plan, withAllUsed } from '../model/plan.js';
import { allSteps } from '../model/task.js';
import type { EmitOptions, PipelineJob } from './pipeline.js';
import { refuseWrittenSecrets } from './secrets.js';

/** Refuses a plan that would behave differently in a pipeline than on one machine. */
export function refuseUnsupported(
  plan: Plan,
  jobs: readonly PipelineJob[],
  options: EmitOptions,
): void {
  const named = plan.stages.flat();
  const inJobs = new Set(jobs.flatMap((job) => job.contents));
  for (const planned of withAllUsed(named, plan)) {
    const { name, task } = planned;
    if (task.service && (named.includes(planned) || !inJobs.has(planned))) {
      throw new UsageError(
        `"${name}" is a service, which gets no job: it runs inside the jobs that need it.`,
        'Emit a task that needs it.',
      );
    }
    if (task.confirm && !options.yes) {
      throw new UsageError(
        `"${name}" asks for confirmation, and a job has nobody to ask.`,
        'Add --yes to let the pipeline run it unasked, or leave the task out.',
      );
    }
    if (allSteps(task.steps).some((it) => it.settings.interactive ?? task.settings.interactive)) {
      throw new UsageError(
        `"${name}" is interactive, and a job has no terminal.`,
        'Leave the task out, or remove "interactive".',
      );
    }
  }
  for (const { task } of jobs) {
    if (!/^-|\*/.test(task.name)) continue;
    throw new UsageError(
      `A job can't name "${task.name}" on its command line, where it reads as an option or a pattern.`,
      'Rename the task.',
    );
  }
  refuseWrittenSecrets(plan.project, [...inJobs]);
}
