import { UsageError } from '../model/errors.js';
import { type PlannedTask, withAllUsed } from '../model/plan.js';
import type { Task } from '../model/task.js';
import { tasksNamed } from '../plan/make-plan.js';
import { canAsk } from './prompts/can-ask.js';
import type { SelectedProject } from './project-loader.js';
import type { OfferedParam } from './args/words.js';

/** Resolves the task names on a command line. It asks the user about each prefix only once. */
export class TaskNames {
  readonly #completed = new Map<string, Promise<string | undefined>>();

  /** Returns the name itself, or the full name that the user has confirmed for it. */
  async fullName(name: string, { project, packages }: SelectedProject): Promise<string> {
    if (packages || project.tasks.has(name) || /[*#]/.test(name) || !canAsk()) return name;
    const { completePrefix } = await import('./prompts/choose-task.js');
    const asked = this.#completed.get(name) ?? completePrefix(name, project);
    this.#completed.set(name, asked);
    return (await asked) ?? name;
  }

  async paramsOf(
    name: string,
    selected: SelectedProject,
    tentative: boolean,
  ): Promise<OfferedParam[]> {
    const graph = selected.newGraph();
    const fullName = tentative ? name : await this.fullName(name, selected);
    const named = await tasksNamed(graph, fullName, selected.packages);
    await graph.link(named);

    const own = new Set(named);
    return [...withAllUsed(named)].flatMap((planned) =>
      planned.task.params.map((param) => ({ ...param, inherited: !own.has(planned) })),
    );
  }
}

/** Returns the tasks that match the names, or else all tasks of the project or selected packages. */
export async function tasksToList(
  selected: SelectedProject,
  names: readonly string[] = [],
): Promise<Task[]> {
  const { project, packages } = selected;
  if (!packages && names.length === 0) return [...project.tasks.values()];
  const graph = selected.newGraph();
  const found = new Set<PlannedTask>();
  for (const name of names)
    for (const task of await tasksNamed(graph, name, packages)) found.add(task);
  for (const one of names.length === 0 ? (packages ?? []) : []) {
    for (const task of await graph.inPackage('**', one)) found.add(task);
  }
  return [...found].map(({ name, task }) => ({ ...task, name }));
}

/** Chooses a task when none is named: the config's default, or else the one that the user picks. */
export async function nameByDefault(selected: SelectedProject): Promise<string | undefined> {
  const { project, packages } = selected;
  if (project.default !== undefined) return project.default;
  if (packages) {
    const hint = 'For example: taskrunner -r build';
    throw new UsageError('Name the task to run in the packages.', hint);
  }
  return canAsk() ? (await import('./prompts/choose-task.js')).pickTask(project) : undefined;
}
