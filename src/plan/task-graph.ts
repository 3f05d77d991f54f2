import { ConfigError, type KeyPath, type Mistake, UsageError } from '../model/errors.js';
import { isPattern, matchesPattern } from '../model/text/name-pattern.js';
import { didYouMean } from '../model/text/nearest-name.js';
import type { PlannedTask } from '../model/plan.js';
import type { Project, Workspace, WorkspacePackage } from '../model/project.js';
import { allSteps, type Task } from '../model/task.js';

/** Turns names into tasks, across the packages of a workspace. Each task is made once. */
export class TaskGraph {
  readonly #planned = new Map<Task, PlannedTask>();
  readonly #linked = new Set<PlannedTask>();
  readonly #packageOf = new Map<Project, WorkspacePackage>();
  #workspace: Promise<Workspace | undefined> | undefined;

  constructor(
    readonly project: Project,
    private readonly findWorkspace: () => Promise<Workspace | undefined>,
  ) {}

  workspace(): Promise<Workspace | undefined> {
    return (this.#workspace ??= this.findWorkspace());
  }

  /** Lists the workspace's packages if the project is its root, and otherwise none. */
  async packagesBelow(): Promise<readonly WorkspacePackage[]> {
    const workspace = await this.workspace();
    return workspace?.root === this.project.root ? workspace.packages : [];
  }

  /** Finds the tasks that a name, a pattern or `package#name` means. It throws if there are none. */
  async lookUp(name: string, from = this.project): Promise<PlannedTask[]> {
    const local = this.#matching(name, from);
    if (local.length > 0) return local;
    const [, packageName, taskName] = /^([^#]+)#(.+)$/s.exec(name) ?? [];
    const workspace = taskName === undefined ? undefined : await this.workspace();
    if (!workspace || packageName === undefined || taskName === undefined) {
      throw unknownTask(name, [...from.tasks.values()]);
    }
    const owner = workspace.packages.find((one) => one.name === packageName);
    if (!owner) {
      const names = workspace.packages.map((one) => one.name);
      const hint = didYouMean(packageName, names);
      throw new UsageError(`The workspace has no package "${packageName}".`, hint);
    }
    const found = await this.inPackage(taskName, owner);
    if (found.length > 0) return found;
    throw unknownTask(taskName, [...(await owner.load()).tasks.values()], ` in ${packageName}`);
  }

  async inPackage(name: string, owner: WorkspacePackage): Promise<PlannedTask[]> {
    const project = await owner.load();
    this.#packageOf.set(project, owner);
    return this.#matching(name, project);
  }

  /** Finds tasks in a package's dependencies. If one has none, its own dependencies are searched. */
  async inDependencies(
    project: Project,
    tasksOf: (dependency: WorkspacePackage) => Promise<PlannedTask[]> | PlannedTask[],
  ): Promise<PlannedTask[]> {
    const owner = (await this.workspace())?.packages.find(({ root }) => root === project.root);
    const reached = new Set(owner?.dependencies);
    const found: PlannedTask[] = [];
    for (const dependency of reached) {
      const tasks = dependency === owner ? [] : await tasksOf(dependency);
      found.push(...tasks);
      if (tasks.length === 0) for (const further of dependency.dependencies) reached.add(further);
    }
    return found;
  }

  /** Fills in `needs` and `calls` of these tasks and of all that they reach. */
  async link(roots: Iterable<PlannedTask>): Promise<void> {
    const reached = new Set(roots);
    for (const planned of reached) {
      if (this.#linked.has(planned)) continue;
      this.#linked.add(planned);
      const { task, calls } = planned;
      const needs = new Set<PlannedTask>();
      for (const [index, name] of task.needs.entries()) {
        const found = await this.#resolve(name, planned, ['needs', index]);
        for (const need of found) if (need !== planned || !isPattern(name)) needs.add(need);
      }
      planned.needs = [...needs];
      for (const { action } of allSteps(task.steps)) {
        if (action.kind !== 'task') continue;
        const [called, ...more] = await this.#resolve(action.name, planned, ['steps']);
        if (!called || more.length > 0) {
          throw mistakeIn(planned, ['steps'], { message: `"${action.name}" is not one task.` });
        }
        calls.set(action.name, called);
      }
      for (const next of [...needs, ...calls.values()]) reached.add(next);
    }
  }

  async #resolve(name: string, planned: PlannedTask, path: KeyPath) {
    const { project } = planned;
    if (name.startsWith('^') && !project.tasks.has(name)) {
      return this.inDependencies(project, (dependency) =>
        this.inPackage(name.slice(1), dependency),
      );
    }
    try {
      return await this.lookUp(name, project);
    } catch (error) {
      const isWrongName = error instanceof UsageError && !(error instanceof ConfigError);
      throw isWrongName ? mistakeIn(planned, path, error) : error;
    }
  }

  #matching(name: string, project: Project): PlannedTask[] {
    const exact = project.tasks.get(name);
    if (exact) return [this.#plan(exact, project)];
    if (!isPattern(name)) return [];
    const matching = [...project.tasks.values()].filter((task) => matchesPattern(name, task.name));
    const hooks = new Set(matching.flatMap(hooksOf));
    return matching
      .filter((task) => !hooks.has(task.name))
      .map((task) => this.#plan(task, project));
  }

  #plan(task: Task, project: Project): PlannedTask {
    let planned = this.#planned.get(task);
    if (!planned) {
      const owner = project === this.project ? undefined : this.#packageOf.get(project);
      const name = owner ? `${owner.name}#${task.name}` : task.name;
      planned = { name, task, project, needs: [], calls: new Map(), args: [], params: {} };
      this.#planned.set(task, planned);
    }
    return planned;
  }
}

/** A script runs its own `pre` and `post`, which a pattern must not run a second time. */
function hooksOf({ steps }: Task): string[] {
  return steps.flatMap(({ action, implicit }) =>
    action.kind === 'script' && !implicit ? action.event : [],
  );
}

export function unknownTask(name: string, tasks: readonly Task[], where = ''): UsageError {
  const names = tasks.filter(({ hidden }) => !hidden).map((task) => task.name);
  const hint = didYouMean(name, names) ?? 'Run "taskrunner --list" to see the tasks.';
  if (!isPattern(name)) return new UsageError(`There is no task "${name}"${where}.`, hint);
  const wider = name.replace(/\*+/g, '**');
  const widerMatches = names.some((one) => matchesPattern(wider, one));
  return new UsageError(
    `No task${where} matches "${name}".`,
    widerMatches ? `A single * stops at ":". Did you mean "${wider}"?` : hint,
  );
}

function mistakeIn({ project, task }: PlannedTask, keys: KeyPath, { message, hint }: Mistake) {
  const path = ['tasks', task.name, ...keys];
  return new ConfigError([{ file: project.configFile, path, message, hint }]);
}
