import type { Project } from '../model/project.js';
import type { Task } from '../model/task.js';
import { withoutAbsent } from '../plan/absent-tasks.js';
import { callToPackages, packageTaskNames } from '../plan/root-tasks.js';
import type { TaskGraph } from '../plan/task-graph.js';

/** Lists a project's tasks. At a workspace's root, one row stands for a task of all its packages. */
export async function tasksAt(project: Project, graph: TaskGraph): Promise<Task[]> {
  const tasks = new Map(project.tasks);
  for (const name of packageTaskNames(project)) {
    if (!callToPackages(name, project) || (await graph.inAllPackages(name)).length === 0) continue;
    // A wrong filter in one of the root's scripts must not hide all tasks.
    const found = await graph.lookUp(name).catch(() => graph.inAllPackages(name));
    const present = withoutAbsent(found);
    const [first] =
      present.length > 0 ? present : found.filter(({ task }) => task.needs.length > 0);
    if (!first) continue;
    const count = `in ${present.length} ${present.length === 1 ? 'package' : 'packages'}`;
    const description = first.task.description ?? (present.length > 0 ? count : undefined);
    tasks.set(name, { ...first.task, description });
  }
  return [...tasks.values()];
}
