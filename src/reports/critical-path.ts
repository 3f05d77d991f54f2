import { orderByNeeds } from '../model/graph.js';
import { needsToRun, type Plan, type PlannedTask, withAllCalled } from '../model/plan.js';
import { hasStarted, type TaskReport } from '../model/report.js';
import type { RunRecord } from './run-record.js';
import { endMs } from './spans.js';

/** `durationMs` is how long the task held up what came after it. */
export interface PathEntry {
  task: TaskReport;
  durationMs: number;
  releaseMs: number;
  before: PathEntry | undefined;
}

/**
 * Finds the chain of tasks that ended last. A task waits for its needs and for the tasks named before
 * it. A service holds others up only until it is ready.
 */
export function criticalPath({ plan, report, readyMs }: RunRecord): PathEntry[] {
  const reports = new Map(report.tasks.map((task) => [task.name, task]));
  const links = new Map<PlannedTask, PathEntry | undefined>();
  let last: PathEntry | undefined;
  for (const stage of plan.stages) {
    const earlierStages = last;
    const ordering = orderByNeeds(stage, (task) => (links.has(task) ? [] : waitsOf(plan, task)));
    for (const planned of ordering.cycle ? [] : ordering.order) {
      if (links.has(planned)) continue;
      let link = waitsOf(plan, planned).reduce(
        (latest, need) => later(latest, links.get(need)),
        earlierStages,
      );
      const task = reports.get(planned.name);
      if (task && hasStarted(task) && planned.task.steps.length > 0) {
        const releaseMs = readyMs.get(task.name) ?? endMs(task);
        const durationMs = Math.max(0, releaseMs - Math.max(task.startMs, link?.releaseMs ?? 0));
        link = { task, durationMs, releaseMs, before: link };
      }
      links.set(planned, link);
      last = later(last, link);
    }
  }
  const path: PathEntry[] = [];
  for (let link = last; link; link = link.before) path.push(link);
  return path.reverse();
}

/** A task also waits, part of the way through, for the needs of those that it calls. */
function waitsOf(plan: Plan, task: PlannedTask): PlannedTask[] {
  return [...withAllCalled(task)].flatMap((caller) => needsToRun(plan, caller));
}

function later(one: PathEntry | undefined, other: PathEntry | undefined): PathEntry | undefined {
  return !one || (other && other.releaseMs >= one.releaseMs) ? other : one;
}
