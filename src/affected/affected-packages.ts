import { type Dirent, existsSync, readdirSync, realpathSync } from 'node:fs';
import { basename, sep } from 'node:path';
import { filterOf } from '../cache/inputs/entry-filter.js';
import { PackageGraph } from '../cache/inputs/package-graph.js';
import {
  configFiles,
  declaredInput,
  type Input,
  inputsOf,
  packageInputs,
} from '../cache/inputs/task-inputs.js';
import { chooses, realPathOf, walk } from '../cache/inputs/walk.js';
import { isFile, isWithin, portablePath } from '../files/paths.js';
import { attempt } from '../model/attempt.js';
import { reach } from '../model/graph.js';
import {
  type Project,
  ROOT_PACKAGE,
  splitTaskName,
  type Workspace,
  type WorkspacePackage,
} from '../model/project.js';
import { allSteps, type Task } from '../model/task.js';
import { matchesPattern } from '../model/text/name-pattern.js';
import { changedFiles, filesOfFilter } from './changed-files.js';
import { changedLockfiles, type LockfileChange } from './changed-lockfiles.js';

const MOST_NAMED = 20;

export interface Affected {
  packages: ReadonlySet<WorkspacePackage>;
  /** No package depends on these changed files. The paths are absolute. */
  unassigned: readonly string[];
}

/** Finds the packages that changed since the merge base with `ref`, and their dependents. */
export async function affectedPackages(workspace: Workspace, ref: string): Promise<Affected> {
  return reachedBy(await changedFiles(realpathSync(workspace.root), ref), workspace, ref, true);
}

/** Finds the packages of the filter `[ref]`, which leaves out their dependents. */
export async function changedPackages(workspace: Workspace, ref: string) {
  const files = await filesOfFilter(realpathSync(workspace.root), ref);
  const { packages } = await reachedBy(files, workspace, ref, false);
  return files.length > 0 ? new Set([workspace.rootPackage, ...packages]) : packages;
}

async function reachedBy(
  files: readonly string[],
  workspace: Workspace,
  ref: string,
  addsDependents: boolean,
): Promise<Affected> {
  const { packages } = workspace;
  const root = realpathSync(workspace.root);
  // A package was removed or moved, and nothing records what depended on it.
  const isLostManifest = (file: string) =>
    basename(file) === 'package.json' && isWithin(file, root) && !existsSync(file);
  if (files.some(isLostManifest)) return { packages: new Set(packages), unassigned: [] };

  const owners = new Map(files.map((file) => [file, ownersOf(file, packages)]));
  const changed = new Set([...owners.values()].flat());
  const unassigned = new Set(files.filter((file) => owners.get(file)?.length === 0));
  const uses = new Map(packages.map((member) => [member, member.dependencies]));
  const withDependents = () =>
    reach(changed, (used) =>
      packages.filter((member) => addsDependents && uses.get(member)?.includes(used)),
    );

  const search = new InputSearch(workspace, files, await changedLockfiles(workspace, files, ref));
  const known = withDependents();
  for (const member of files.length > 0 ? packages : []) {
    if (known.has(member) && unassigned.size === 0) continue;
    const project = await member.load();
    uses.set(member, [...member.dependencies, ...namedBy(project, packages)]);
    const throughRoot = await search.changedInputsOfRootTasks(namesUsedBy(project));
    for (const file of [...(await search.changedInputsOf(project)), ...throughRoot]) {
      changed.add(member);
      unassigned.delete(file);
    }
  }
  const affected = withDependents();
  return { packages: affected, unassigned: affected.size < packages.length ? [...unassigned] : [] };
}

/** Files near the top come first, since those are the ones that packages tend to share. */
export function describeUnassigned(files: readonly string[], cwd: string): string {
  const depthOf = (file: string) => file.split(sep).length;
  const names = files
    .toSorted((a, b) => depthOf(a) - depthOf(b))
    .slice(0, MOST_NAMED)
    .map((file) => portablePath(cwd, file))
    .map((path) => (/\p{Cc}/u.test(path) ? JSON.stringify(path) : path));
  const more = files.length > MOST_NAMED ? ` and ${files.length - MOST_NAMED} more` : '';
  return `--affected found no package that depends on ${names.join(', ')}${more}.`;
}

/** Gives the innermost package around a file, and all packages inside a changed submodule. */
function ownersOf(file: string, packages: readonly WorkspacePackage[]): WorkspacePackage[] {
  const around = packages.filter(({ root }) => isWithin(file, root));
  around.sort((a, b) => b.root.length - a.root.length);
  return [...around.slice(0, 1), ...packages.filter(({ root }) => isWithin(root, file))];
}

/** Looks for changed files among what packages depend on. It lists each folder once. */
class InputSearch {
  readonly #graph: PackageGraph;
  readonly #listings = new Map<string, Dirent[]>();
  /** git names a changed submodule, not its files. A path that is gone may have been one too. */
  readonly #possibleFolders: ReadonlySet<string>;

  constructor(
    private readonly workspace: Workspace,
    private readonly files: readonly string[],
    private readonly lockfiles: ReadonlyMap<string, LockfileChange>,
  ) {
    this.#graph = new PackageGraph(workspace);
    this.#possibleFolders = new Set(files.filter((file) => !isFile(file)));
  }

  async changedInputsOf(project: Project): Promise<string[]> {
    const { root } = project;
    const inputs: Input[] = [{ kind: 'folder', folder: root }];
    inputs.push(...(await packageInputs(project, this.#graph)));
    for (const task of project.tasks.values()) {
      const alone = { name: task.name, task, project, needs: [], calls: new Map() };
      inputs.push(...(await inputsOf({ ...alone, args: [], params: {} }, this.#graph)));
    }
    // A package of the workspace passes a change on to its dependents anyway.
    const isOtherPackage = (input: Input) =>
      'folder' in input && input.folder !== root && this.#packageAt(input.folder);
    const distinct = new Map(inputs.map((input) => [JSON.stringify(input), input]));
    const config = configFiles(project).flatMap((file) => [file, realPathOf(file)]);
    return [
      ...this.files.filter((file) => config.some((path) => isWithin(path, file))),
      ...[...distinct.values()].flatMap((input) =>
        isOtherPackage(input) ? [] : this.#changedAmong(input, root),
      ),
    ];
  }

  /** Covers the tasks named as `//#name`. Unless `inputs` limit one, it uses all files outside packages. */
  async changedInputsOfRootTasks(names: readonly string[]): Promise<string[]> {
    const { root, rootPackage, packages } = this.workspace;
    const named = names.map(splitTaskName).filter((one) => one.packageName === ROOT_PACKAGE);
    if (named.length === 0) return [];
    const { tasks } = await rootPackage.load();
    const tasksNamed = (name: string) =>
      [...tasks.values()].filter((task) => matchesPattern(name.replace(/^\/\/#/, ''), task.name));
    const used = reach(
      named.flatMap(({ taskName }) => tasksNamed(taskName)),
      (task) => namesIn(task).flatMap(tasksNamed),
    );
    const outside = () => this.files.filter((file) => ownersOf(file, packages).length === 0);
    return [...used].flatMap((task) => [
      ...(task.inputs ? this.#changedAmong(declaredInput(task), root) : []),
      ...(task.steps.length > 0 && (!task.inputs || task.cache === true) ? outside() : []),
    ]);
  }

  #changedAmong(input: Input, root: string): string[] {
    if (input.kind === 'lockfile' && this.lockfiles.has(input.file))
      return this.lockfiles.get(input.file)?.(input.folders) ? [input.file] : [];
    const found: string[] = [];
    const [start, wanted] = filterOf(input, root, this.workspace.root);
    const add = (test: (file: string) => boolean) => {
      for (const file of this.files) if (test(file)) found.push(file);
    };
    walk(start, wanted, {
      list: (folder) => this.#list(folder),
      linked: (path) => add((file) => isWithin(path, file)),
      entered: (folder, filter) => {
        // The files in a package's own folder have their owner, which may be a package inside it.
        if ('folder' in input && input.kind !== 'dependency' && folder === root) return;
        add((file) =>
          isWithin(file, folder) && file !== folder
            ? chooses(
                filter,
                file.slice(folder.length).split(sep).filter(Boolean),
                this.#possibleFolders.has(file),
              )
            : isWithin(folder, file) && !filter.leadsUp,
        );
      },
    });
    return found;
  }

  #packageAt(folder: string): WorkspacePackage | undefined {
    return this.workspace.packages.find(({ root }) => root === folder);
  }

  #list(folder: string): Dirent[] {
    const entries =
      this.#listings.get(folder) ??
      attempt(() => readdirSync(folder, { withFileTypes: true })) ??
      [];
    this.#listings.set(folder, entries);
    return entries;
  }
}

/** Lists the packages whose tasks a project needs or calls as `package#task`. */
function namedBy(project: Project, packages: readonly WorkspacePackage[]): WorkspacePackage[] {
  const owners = new Set(namesUsedBy(project).map((name) => splitTaskName(name).packageName));
  return packages.filter(({ name }) => owners.has(name));
}

function namesUsedBy({ tasks, absentTasks }: Project): string[] {
  return [...tasks.values(), ...(absentTasks?.values() ?? [])].flatMap(namesIn);
}

function namesIn({ needs, steps }: Task): string[] {
  const called = allSteps(steps).flatMap(({ action }) =>
    action.kind === 'task' ? action.name : [],
  );
  return [...needs, ...called];
}
