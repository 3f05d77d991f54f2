import { UsageError } from '../model/errors.js';
import { orderByNeeds, reach } from '../model/graph.js';
import { needsInStage, type Plan, type PlannedTask, withAllUsed } from '../model/plan.js';
import type { PipelineJob } from './pipeline.js';

/** GitHub takes fewer than 100 characters. */
const LONGEST_ID = 99;

/** Makes a job for each task that has steps and is not a service, in dependency order. */
export function splitIntoJobs(plan: Plan): PipelineJob[] {
  const waits = waitsOf(plan);
  const uniqueId = uniqueNames(LONGEST_ID);
  const jobs = new Map<PlannedTask, PipelineJob>();
  const before = new Map<PlannedTask, Set<PlannedTask>>();
  for (const [task, needs] of waits) {
    const earlier = new Set<PlannedTask>();
    for (const need of needs) {
      for (const indirect of before.get(need) ?? []) earlier.add(indirect);
      earlier.add(need);
    }
    before.set(task, earlier);
    const only = plan.only || canRunAlone(task, earlier, waits);
    const contents = [...withAllUsed([task], { only })];
    jobs.set(task, {
      id: uniqueId(idFor(task.name)),
      task,
      only,
      contents,
      needs: needs.flatMap((need) => jobs.get(need) ?? []),
      receives: [...earlier].flatMap((each) => jobs.get(each) ?? []).filter((job) => job.packs),
      packs: contents.some((each) => each.task.outputs?.length),
    });
  }
  return [...jobs.values()];
}

/** A task with a job waits for its needs, and for the stages before its own. */
function waitsOf(plan: Plan): Map<PlannedTask, PlannedTask[]> {
  const waits = new Map<PlannedTask, PlannedTask[]>();
  let previous: PlannedTask[] = [];
  for (const stage of plan.stages) {
    const named = new Set(stage);
    const needsOf = (task: PlannedTask) => needsInStage(plan, named, task);
    const ordering = orderByNeeds(stage, (task) => (waits.has(task) ? [] : needsOf(task)));
    if (ordering.cycle) throw new Error('A plan cannot hold a cycle.');
    const added = new Set(ordering.order.filter((task) => getsJob(task) && !waits.has(task)));
    const last = new Set(added);
    for (const task of added) {
      const needs = nearestWithJobs(needsOf(task), needsOf);
      for (const need of needs) last.delete(need);
      const startsStage = !needs.some((need) => added.has(need));
      waits.set(task, startsStage ? [...new Set([...needs, ...previous])] : needs);
    }
    if (added.size > 0) previous = [...last];
  }
  return waits;
}

function getsJob({ task }: PlannedTask): boolean {
  return task.steps.length > 0 && !task.service;
}

/** Groups and services pass their own needs on. */
function nearestWithJobs(
  tasks: readonly PlannedTask[],
  needsOf: (task: PlannedTask) => readonly PlannedTask[],
): PlannedTask[] {
  return [...reach(tasks, (task) => (getsJob(task) ? [] : needsOf(task)))].filter(getsJob);
}

/**
 * `--only` also skips the needs of a called task. Those can't be moved to an earlier job, since the
 * call may never happen or may rely on earlier steps. So unless earlier jobs have run them, the job
 * runs without `--only`, which is correct only if none of its needs has a job too.
 */
function canRunAlone(
  task: PlannedTask,
  earlier: ReadonlySet<PlannedTask>,
  withJobs: ReadonlyMap<PlannedTask, unknown>,
): boolean {
  const needsWithin = (only: boolean) =>
    nearestWithJobs(
      [...withAllUsed([task], { only })].flatMap((each) => each.needs),
      (each) => each.needs,
    );
  const missing = needsWithin(true).find((need) => !earlier.has(need));
  if (!missing) return true;
  const repeated = needsWithin(false).find((need) => withJobs.has(need));
  if (!repeated) return false;
  throw new UsageError(
    `"${task.name}" can't be split into jobs: a task that it calls needs "${missing.name}", which no earlier job runs, and keeping it all in one job would run "${repeated.name}" twice.`,
    `Add "${missing.name}" to the needs of "${task.name}".`,
  );
}

function idFor(name: string): string {
  const id = name.replace(/\W+/g, '-').replace(/^[-_]+|-$/g, '');
  return /^[a-z]/i.test(id) ? id : `task-${id}`;
}

/** Gives a function that shortens each name to the limit, and numbers one that is taken. */
export function uniqueNames(longest: number): (wanted: string) => string {
  const taken = new Set<string>();
  return (wanted) => {
    for (let count = 1; ; count++) {
      const suffix = count === 1 ? '' : `-${count}`;
      const name =
        [...wanted]
          .slice(0, longest - suffix.length)
          .join('')
          .trimEnd() + suffix;
      if (taken.has(name.toLowerCase())) continue;
      taken.add(name.toLowerCase());
      return name;
    }
  };
}
