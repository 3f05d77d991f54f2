import { UsageError } from '../model/errors.js';
import { archiveOf, IDLE_JOB, setupLines, taskLines } from './job-script.js';
import type { PipelineJob, Pipeline } from './pipeline.js';
import { uniqueNames } from './jobs.js';

const CHECKOUT = 'CI_PROJECT_DIR';

/** This is the limit on the free tier of GitLab.com. */
const MAX_JOBS = 500;
const MAX_NEEDS = 50;
/** A name may have 255 characters, but older versions take only 128 in `needs`. */
const LONGEST_NAME = 128;

/** GitLab reads these names as keywords, as special jobs, or as something other than text. */
const RESERVED = new Set(
  `after_script before_script cache default false image include nil pages pages:deploy services
  spec stages true types variables workflow`.split(/\s+/),
);

export function gitlabPipeline(pipeline: Pipeline): Map<string, unknown> {
  const { jobs, project, layout } = pipeline;
  if (jobs.length > MAX_JOBS) {
    throw new UsageError(
      `The pipeline has ${jobs.length} jobs, and GitLab's limit is ${MAX_JOBS}.`,
      'Emit fewer tasks, or spread them over a few jobs with --shard.',
    );
  }
  const { image, runner } = project.ci;
  const machine = { image, tags: runner?.length ? runner : undefined };
  if (jobs.length === 0) return new Map([[IDLE_JOB.id, { ...machine, script: [IDLE_JOB.line] }]]);

  const uniqueName = uniqueNames(LONGEST_NAME);
  const names = new Map(jobs.map((job) => [job, uniqueName(nameFor(job))]));
  const namesOf = (some: Iterable<PipelineJob>) => [...some].map((job) => names.get(job));
  const depths = new Map<PipelineJob, number>();
  for (const job of jobs) {
    depths.set(job, 1 + Math.max(0, ...job.needs.map((need) => depths.get(need) ?? 0)));
  }

  const stages = [...new Set(depths.values())].map((depth) => `stage-${depth}`);
  const file = new Map<string, unknown>([
    ['stages', stages],
    ['default', { ...machine, before_script: setupLines(layout, CHECKOUT) }],
  ]);
  for (const [job, name] of names) {
    // A job gets the artifacts of just the jobs that it lists.
    const needs = new Set([...job.receives, ...job.needs]);
    file.set(name, {
      stage: `stage-${depths.get(job)}`,
      // Without `needs` it waits for all earlier stages, and `dependencies` has no limit.
      ...(needs.size > MAX_NEEDS
        ? { dependencies: namesOf(job.receives) }
        : { needs: namesOf(needs) }),
      script: taskLines(job, pipeline, CHECKOUT),
      artifacts: job.packs ? { paths: [archiveOf(job)] } : undefined,
    });
  }
  return file;
}

/** A name that starts with a dot would hide its job. */
function nameFor({ task }: PipelineJob): string {
  const name = task.name.replace(/[^\p{L}\p{N}@#:/. _-]/gu, '_');
  return /^[\p{L}@]/u.test(name) && !RESERVED.has(name.trimEnd()) ? name : `task ${name}`;
}
