import { basename } from 'node:path';
import type { PlannedTask } from '../model/plan.js';
import { splitTaskName } from '../model/project.js';
import { nearestName } from '../model/text/nearest-name.js';
import { isAbsent } from './absent-tasks.js';
import type { TaskGraph } from './task-graph.js';

/**
 * Warns of each entry of `packageTasks` that reaches no script, and whose name is nearly that of a
 * task in the plan. That task runs without the settings that were probably meant for it.
 */
export async function misspeltEntries(
  graph: TaskGraph,
  tasks: readonly PlannedTask[],
  asked: readonly string[],
): Promise<string[]> {
  const warnings = new Set<string>();
  for (const { task, project } of tasks) {
    const entries = (project.parent ?? project).packageTasks;
    for (const [name, { entry, needs }] of project.absentTasks ?? []) {
      const key = entry?.key ?? name;
      const { packageName } = splitTaskName(key);
      const meant = key.slice(0, -name.length) + task.name;
      if (entries?.has(meant) || !nearestName(name, [task.name])) continue;
      const isGroup = needs.includes(task.name) || asked.includes(name) || asked.includes(key);
      // An entry that is `false` makes a script absent that exists.
      if (isGroup || name in Object(project.manifest?.scripts)) continue;
      if (entries?.has(name) && !(await graph.inAllPackages(name)).every(isAbsent)) continue;
      const lack = packageName === undefined ? 'no package has a' : 'that package has no';
      const file = basename(entry?.file ?? 'The config');
      warnings.add(
        `${file} has the entry "${key}", but ${lack} script "${name}". Did you mean "${meant}"?`,
      );
    }
  }
  return [...warnings];
}
