import { UsageError } from '../model/errors.js';
import { type PlannedTask, withAllUsed } from '../model/plan.js';
import type { Task } from '../model/task.js';
import { tasksNamed } from '../plan/make-plan.js';
import { canAsk } from './prompts/can-ask.js';
import type { Target } from './target.js';
import type { OfferedParam } from './args/words.js';

/** What the names on a command line stand for. A person is asked about each prefix once. */
export class TaskNames {
  readonly #completed = new Map<string, Promise<string | undefined>>();

  /** The name itself, or the full name that a person has confirmed for it. */
  async fullName(name: string, { project, packages }: Target): Promise<string> {
    if (packages || project.tasks.has(name) || /[*#]/.test(name) || !canAsk()) return name;
    const { completePrefix } = await import('./prompts/choose-task.js');
    const asked = this.#completed.get(name) ?? completePrefix(name, project);
    this.#completed.set(name, asked);
    return (await asked) ?? name;
  }

  async paramsOf(name: string, target: Target, tentative: boolean): Promise<OfferedParam[]> {
    const graph = target.newGraph();
    const fullName = tentative ? name : await this.fullName(name, target);
    const named = await tasksNamed(graph, fullName, target.packages);
    await graph.link(named);

    const own = new Set(named);
    return [...withAllUsed(named)].flatMap((planned) =>
      planned.task.params.map((param) => ({ ...param, inherited: !own.has(planned) })),
    );
  }
}

/** The tasks to list: all of the project or its chosen packages, or those that names stand for. */
export async function tasksToList(target: Target, names: readonly string[] = []): Promise<Task[]> {
  const { project, packages } = target;
  if (!packages && names.length === 0) return [...project.tasks.values()];
  const graph = target.newGraph();
  const found = new Set<PlannedTask>();
  for (const name of names)
    for (const task of await tasksNamed(graph, name, packages)) found.add(task);
  for (const one of names.length === 0 ? (packages ?? []) : []) {
    for (const task of await graph.inPackage('**', one)) found.add(task);
  }
  return [...found].map(({ name, task }) => ({ ...task, name }));
}

/** With no name on the command line: the default, else a person's pick, else nothing. */
export async function nameByDefault({ project, packages }: Target): Promise<string | undefined> {
  if (project.default !== undefined) return project.default;
  if (packages)
    throw new UsageError(
      'Name the task to run in the packages.',
      'For example: taskrunner -r build',
    );
  if (!canAsk() || ![...project.tasks.values()].some(({ hidden }) => !hidden)) return undefined;
  return (await import('./prompts/choose-task.js')).pickTask(project);
}
