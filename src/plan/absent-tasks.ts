// A task is absent if `packageTasks` has settings for it, but its package lacks the script. It is
// never part of a plan: its needs take its place.

import { reach } from '../model/graph.js';
import { isGroup, type PlannedTask, servicesOf, withAllUsed } from '../model/plan.js';

export function isAbsent({ task, project }: PlannedTask): boolean {
  return project.absentTasks?.get(task.name) === task;
}

export function withoutAbsent(tasks: Iterable<PlannedTask>): PlannedTask[] {
  return [...tasks].filter((task) => !isAbsent(task));
}

/** Replaces the absent tasks among a task's needs by their own needs, at any depth. */
export function passThroughAbsent(planned: PlannedTask): void {
  if (!planned.needs.some(isAbsent)) return;
  const reached = throughAbsent(planned.needs);
  const folders = new Set(reached.filter(isAbsent).map(({ project }) => project.root));
  folders.delete(planned.project.root);
  planned.passedOver = [...folders];
  const isOwnNeed = planned.needs.includes(planned);
  planned.needs = withoutAbsent(reached).filter((need) => need !== planned || isOwnNeed);
}

/**
 * Lists what the absent tasks of one name need, unless the present ones need it too. Services count
 * only if the name is a group, which no package has a script for: they would keep the run from ending.
 */
export function needsOfAbsent(found: readonly PlannedTask[], withServices: boolean): PlannedTask[] {
  if (!found.some(isAbsent)) return [];
  const covered = withAllUsed(withoutAbsent(found));
  return withoutAbsent(throughAbsent(found)).filter(
    (task) => !covered.has(task) && (withServices || !serves(task)),
  );
}

function serves(planned: PlannedTask): boolean {
  return planned.task.service || (isGroup(planned) && servicesOf(planned).length > 0);
}

export function throughAbsent(tasks: Iterable<PlannedTask>): PlannedTask[] {
  return [...reach(tasks, (one) => (isAbsent(one) ? one.needs : []))];
}
