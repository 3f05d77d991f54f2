import { ConfigError, type KeyPath, type Mistake, UsageError } from '../model/errors.js';
import type { PlannedTask } from '../model/plan.js';
import {
  placeOfKey,
  type Project,
  ROOT_PACKAGE,
  splitTaskName,
  type Workspace,
  type WorkspacePackage,
} from '../model/project.js';
import { allSteps, type Task } from '../model/task.js';
import { isPattern, matchesPattern } from '../model/text/name-pattern.js';
import { didYouMean } from '../model/text/nearest-name.js';
import { isAbsent, passThroughAbsent } from './absent-tasks.js';
import { callToPackages, packageTaskNames, rootWarning } from './root-tasks.js';
import type { RunnerCall } from './runner-call.js';

/**
 * Turns names into tasks, across the packages of a workspace. Each task is made once. A look-up may
 * give absent tasks, which `link` replaces by their needs.
 */
export class TaskGraph {
  readonly warnings = new Set<string>();
  readonly #planned = new Map<Task, PlannedTask>();
  readonly #linked = new Set<PlannedTask>();
  readonly #packageOf = new Map<Project, WorkspacePackage>();
  readonly #everywhere = new Map<string, Promise<PlannedTask[]>>();
  #workspace: Promise<Workspace | undefined> | undefined;

  constructor(
    readonly project: Project,
    private readonly findWorkspace: () => Promise<Workspace | undefined>,
    /** Finds the packages that pass these values of `--filter`. */
    private readonly select: (filters: string[]) => Promise<WorkspacePackage[]> = () =>
      Promise.resolve([]),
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
    const local = from.packageTasks ? await this.#atRoot(name, from) : this.#matching(name, from);
    if (local.length > 0) return local;
    // The filter in the root's script may choose no package that has the task.
    if (from.packageTasks && (await this.inAllPackages(name)).length > 0) return [];
    const builtIn = from.builtInTask(name);
    if (builtIn) return [this.#plan(builtIn, from)];
    const { packageName, taskName } = splitTaskName(name);
    const workspace = packageName === undefined ? undefined : await this.workspace();
    if (!workspace || packageName === undefined) throw unknownTask(name, namesAt(from));
    const owner = [...workspace.packages, workspace.rootPackage].find(
      (one) => one.name === packageName,
    );
    if (!owner) {
      const names = workspace.packages.map((one) => one.name);
      const hint = didYouMean(packageName, names);
      throw new UsageError(`The workspace has no package "${packageName}".`, hint);
    }
    const found = await this.inPackage(taskName, owner);
    if (found.length > 0) return found;
    const where = packageName === ROOT_PACKAGE ? ' at the root' : ` in ${packageName}`;
    throw unknownTask(taskName, visibleNames(await owner.load()), where);
  }

  async inPackage(name: string, owner: WorkspacePackage): Promise<PlannedTask[]> {
    const project = await owner.load();
    this.#packageOf.set(project, owner);
    return this.#matching(name, project);
  }

  async inPackages(name: string, owners: readonly WorkspacePackage[]): Promise<PlannedTask[]> {
    return (await Promise.all(owners.map((owner) => this.inPackage(name, owner)))).flat();
  }

  inAllPackages(name: string): Promise<PlannedTask[]> {
    const found =
      this.#everywhere.get(name) ??
      this.workspace().then((workspace) => this.inPackages(name, workspace?.packages ?? []));
    this.#everywhere.set(name, found);
    return found;
  }

  /** Finds tasks in a package's dependencies. If one has none, its own dependencies are searched. */
  async inDependencies(
    project: Project,
    tasksOf: (dependency: WorkspacePackage) => Promise<PlannedTask[]> | PlannedTask[],
    dependenciesOf = (owner: WorkspacePackage) => owner.dependencies,
  ): Promise<PlannedTask[]> {
    const workspace = await this.workspace();
    const owner = project.packageTasks
      ? workspace?.rootPackage
      : workspace?.packages.find(({ root }) => root === project.root);
    const reached = new Set(owner && dependenciesOf(owner));
    const found: PlannedTask[] = [];
    // An absent task that has `needs` says itself how far they lead.
    const isAnswer = (one: PlannedTask) => !isAbsent(one) || one.task.entry?.keys.has('needs');
    for (const dependency of reached) {
      const tasks = dependency === owner ? [] : (await tasksOf(dependency)).filter(isAnswer);
      found.push(...tasks);
      if (tasks.length === 0)
        for (const further of dependenciesOf(dependency)) reached.add(further);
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
        if (!called || isAbsent(called) || more.length > 0) {
          const where = task.entry ? ` for ${planned.name} to call` : '';
          const message = `"${action.name}" is not one task${where}.`;
          throw mistakeIn(planned, ['steps'], { message });
        }
        calls.set(action.name, called);
      }
      for (const next of [...needs, ...calls.values()]) reached.add(next);
    }
    for (const planned of reached) if (!isAbsent(planned)) passThroughAbsent(planned);
  }

  async #resolve(name: string, planned: PlannedTask, path: KeyPath): Promise<PlannedTask[]> {
    const { project, task } = planned;
    const isEntry = task.entry?.keys.has(String(path[0])) ?? false;
    try {
      if (name.startsWith('^') && !project.tasks.has(name)) {
        const found = await this.inDependencies(project, (one) =>
          this.inPackage(name.slice(1), one),
        );
        return isEntry ? await this.#unlessMisspelt(name.slice(1), found) : found;
      }
      const local = isEntry && !name.includes('#') ? this.#matching(name, project) : undefined;
      // At the root, a name stands for the packages' tasks unless there is an entry `//#name`.
      if (local && (!project.packageTasks || local.some((one) => one.task.entry))) {
        return await this.#unlessMisspelt(name, local);
      }
      return await this.lookUp(name, project);
    } catch (error) {
      const isWrongName = error instanceof UsageError && !(error instanceof ConfigError);
      throw isWrongName ? mistakeIn(planned, path, error) : error;
    }
  }

  /** An entry of `packageTasks` may need a task that some packages lack, but not one that all lack. */
  async #unlessMisspelt(name: string, found: PlannedTask[]): Promise<PlannedTask[]> {
    if (found.length > 0) return found;
    const root = await (await this.workspace())?.rootPackage.load();
    if (root?.packageTasks?.has(name) || (await this.inAllPackages(name)).length > 0) return [];
    throw await this.unknownInPackages(name);
  }

  async unknownInPackages(name: string): Promise<UsageError> {
    const packages = (await this.workspace())?.packages ?? [];
    const projects = await Promise.all(packages.map((one) => one.load()));
    return unknownTask(name, projects.flatMap(visibleNames), ' in any package');
  }

  /** Gives the tasks of a name or pattern at a root that has `packageTasks`. */
  async #atRoot(name: string, root: Project): Promise<PlannedTask[]> {
    const local = this.#matching(name, root);
    if (name.includes('#')) return local;
    const names = new Set(local.map(({ task }) => task.name));
    for (const other of isPattern(name) ? packageTaskNames(root) : []) {
      if (matchesPattern(name, other)) names.add(other);
    }
    const found: PlannedTask[] = [];
    for (const each of names.size > 0 ? names : [name]) {
      const call = callToPackages(each, root);
      const own = this.#matching(each, root);
      const isPassedOn = call && (await this.inAllPackages(each)).length > 0;
      const warning = isPassedOn || !call ? rootWarning(each, root) : undefined;
      if (warning) this.warnings.add(warning);
      if (!isPassedOn) found.push(...own);
      else found.push(...own.filter(({ task }) => task.entry), ...(await this.#called(each, call)));
    }
    return found;
  }

  async #called(name: string, { filters, args }: RunnerCall): Promise<PlannedTask[]> {
    const blame = (error: unknown) => {
      if (!(error instanceof UsageError) || error instanceof ConfigError) throw error;
      throw new UsageError(`In the root's "${name}": ${error.message}`, error.hint);
    };
    const tasks = await (filters.length > 0
      ? this.inPackages(name, await this.select(filters).catch(blame))
      : this.inAllPackages(name));
    for (const planned of tasks) if (planned.args.length === 0) planned.args = args;
    return tasks;
  }

  #matching(name: string, project: Project): PlannedTask[] {
    const exact = project.tasks.get(name) ?? project.absentTasks?.get(name);
    if (exact) return [this.#plan(exact, project)];
    if (!isPattern(name)) return [];
    const matching = [...project.tasks.values()].filter((task) => matchesPattern(name, task.name));
    const hooks = new Set(matching.flatMap((task) => hooksOf(task, project)));
    return matching
      .filter((task) => !hooks.has(task.name))
      .map((task) => this.#plan(task, project));
  }

  #plan(task: Task, project: Project): PlannedTask {
    let planned = this.#planned.get(task);
    if (!planned) {
      const ownPrefix = callToPackages(task.name, project) ? ROOT_PACKAGE : undefined;
      const prefix = project === this.project ? ownPrefix : this.#packageOf.get(project)?.name;
      const name = prefix === undefined ? task.name : `${prefix}#${task.name}`;
      planned = { name, task, project, needs: [], calls: new Map(), args: [], params: {} };
      this.#planned.set(task, planned);
    }
    return planned;
  }
}

/** A script runs its own `pre` and `post`, which a pattern must not run a second time. */
function hooksOf({ steps }: Task, { scriptRules }: Project): string[] {
  return steps.flatMap(({ action, implicit }) => {
    if (action.kind !== 'script') return [];
    return implicit ? scriptRules.hooksOf(action.event) : action.event;
  });
}

function visibleNames({ tasks }: Project): string[] {
  return [...tasks.values()].filter(({ hidden }) => !hidden).map((task) => task.name);
}

function namesAt(project: Project): string[] {
  return [...visibleNames(project), ...packageTaskNames(project)];
}

function unknownTask(name: string, names: readonly string[], where = ''): UsageError {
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
  return new ConfigError([{ ...placeOfKey(project, task, keys), message, hint }]);
}
