import { UsageError } from '../model/errors.js';
import type { PlannedTask } from '../model/plan.js';
import type { Task } from '../model/task.js';
import { tasksNamed } from '../plan/make-plan.js';
import { withoutAbsent } from '../plan/absent-tasks.js';
import { tasksAt } from './offered-tasks.js';
import { canAsk } from './prompts/can-ask.js';
import type { SelectedProject } from './project-loader.js';

/** Returns the tasks that match the names, or else all tasks of the project or selected packages. */
export async function tasksToList(
  selected: SelectedProject,
  names: readonly string[] = [],
): Promise<Task[]> {
  const { project, packages } = selected;
  const graph = selected.newGraph();
  if (!packages && names.length === 0) return tasksAt(project, graph);
  const found = new Set<PlannedTask>();
  for (const name of names)
    for (const task of await tasksNamed(graph, name, packages)) found.add(task);
  for (const one of names.length === 0 ? (packages ?? []) : []) {
    for (const task of await graph.inPackage('**', one)) found.add(task);
  }
  return withoutAbsent(found).map(({ name, task }) => ({ ...task, name }));
}

/** Chooses a task when none is named: the config's default, or else the one that the user picks. */
export async function nameByDefault(selected: SelectedProject): Promise<string | undefined> {
  const { project, packages } = selected;
  if (project.default !== undefined) return project.default;
  if (packages) {
    const hint = 'For example: taskrunner -r build';
    throw new UsageError('Name the task to run in the packages.', hint);
  }
  if (!canAsk()) return undefined;
  return (await import('./prompts/choose-task.js')).pickTask(await tasksToList(selected));
}
