import { reach } from '../../model/graph.js';
import { isGroup, type PlannedTask, usedBy } from '../../model/plan.js';
import { allSteps } from '../../model/task.js';
import { outputsOf } from '../outputs/shared-state.js';
import { NotCacheable } from './not-cacheable.js';

/** Groups, services and remote tasks may have `inputs` too, but only for --watch and dependents. */
export function wantsCaching(planned: PlannedTask): boolean {
  const { cache, inputs, service, on } = planned.task;
  return (cache ?? inputs !== undefined) && !service && on === undefined && !isGroup(planned);
}

/** Under `cache: true` the runner works out a task's inputs, and runs it among its old outputs. */
export function isAutomatic(planned: PlannedTask): boolean {
  return planned.task.cache === true && wantsCaching(planned);
}

/** Groups and services produce nothing, so what they need or call counts in their place. */
export function isPassThrough(task: PlannedTask): boolean {
  return isGroup(task) || task.task.service;
}

/** Gives the direct needs of a task, and those that it reaches through groups and services. */
export function effectiveNeeds(task: PlannedTask): Set<PlannedTask> {
  return reach(task.needs, (need) => (isPassThrough(need) ? usedBy(need) : []));
}

/** Lists the other tasks that a hit would skip: those that the steps call, and their needs. */
export function tasksSkippedByHit(task: PlannedTask): PlannedTask[] {
  const runAnyway = effectiveNeeds(task);
  const reached = new Set([task]);
  for (const each of reached) {
    refuseIfUnrepeatable(each, each === task ? 'it' : `it calls ${each.name}, which`);
    for (const called of each.calls.values()) reached.add(called);
    if (each === task) continue;
    if (outputsOf(each)?.length) {
      throw new NotCacheable(`it calls ${each.name}, whose outputs a hit would not restore`);
    }
    for (const need of each.needs.filter((need) => !runAnyway.has(need))) {
      if (!isPassThrough(need) && !need.task.inputs && !need.task.outputs && !isAutomatic(need))
        throw unknownResult(need);
      reached.add(need);
    }
  }
  return [...reached].slice(1);
}

export function unknownResult(need: PlannedTask): NotCacheable {
  const lack =
    need.task.inputs || need.task.cache !== undefined
      ? 'is not cached and has no'
      : 'has neither inputs nor';
  return new NotCacheable(`it needs ${need.name}, which ${lack} outputs`);
}

function refuseIfUnrepeatable({ task }: PlannedTask, subject: string): void {
  if (task.on !== undefined) throw new NotCacheable(`${subject} runs on other hosts`);
  if ([task, ...allSteps(task.steps)].some(({ settings }) => settings.interactive)) {
    throw new NotCacheable(`${subject} is interactive`);
  }
}
