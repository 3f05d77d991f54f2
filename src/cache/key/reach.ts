import { reach } from '../../model/graph.js';
import { isGroup, type PlannedTask, usedBy } from '../../model/plan.js';
import { allSteps } from '../../model/task.js';
import { NotCacheable } from './not-cacheable.js';

/** Whether a task asks to be cached. The `inputs` of the others serve watch and dependents. */
export function wantsCaching(planned: PlannedTask): boolean {
  const { inputs, service, on } = planned.task;
  return inputs !== undefined && !service && on === undefined && !isGroup(planned);
}

/** Groups and services make nothing themselves, and hand on what they need or call. */
export function handsOn(task: PlannedTask): boolean {
  return isGroup(task) || task.task.service;
}

/** What a task needs, itself or through groups and services, those included. */
export function needsOf(task: PlannedTask): Set<PlannedTask> {
  return reach(task.needs, (need) => (handsOn(need) ? usedBy(need) : []));
}

/** The other tasks that a hit would skip: those that its steps call, and what they need. */
export function skippedWith(task: PlannedTask): PlannedTask[] {
  const runAnyway = needsOf(task);
  const reached = new Set([task]);
  for (const each of reached) {
    refuseIfUnrepeatable(each, each === task ? 'it' : `it calls ${each.name}, which`);
    for (const called of each.calls.values()) reached.add(called);
    if (each === task) continue;
    if (each.task.outputs?.length) {
      throw new NotCacheable(`it calls ${each.name}, whose outputs a hit would not restore`);
    }
    for (const need of each.needs.filter((need) => !runAnyway.has(need))) {
      if (!handsOn(need) && !need.task.inputs && !need.task.outputs) throw unknowable(need);
      reached.add(need);
    }
  }
  return [...reached].slice(1);
}

export function unknowable(need: PlannedTask): NotCacheable {
  const lack = need.task.inputs ? 'is not cached and has no' : 'has neither inputs nor';
  return new NotCacheable(`it needs ${need.name}, which ${lack} outputs`);
}

function refuseIfUnrepeatable({ task }: PlannedTask, subject: string): void {
  if (task.on !== undefined) throw new NotCacheable(`${subject} runs on other hosts`);
  if ([task, ...allSteps(task.steps)].some(({ settings }) => settings.interactive)) {
    throw new NotCacheable(`${subject} is interactive`);
  }
}
