import { dirname } from 'node:path';
import type { Parent } from '../config/check/check-config.js';
import { type LoadOptions, loadProjectAt } from '../config/load-project.js';
import { hasPackageTasks } from '../config/root-config.js';
import { foldersUpFrom } from '../files/paths.js';
import { ConfigError, messageOf } from '../model/errors.js';
import {
  type Project,
  type ProjectFolder,
  ROOT_PACKAGE,
  splitTaskName,
  type Workspace,
} from '../model/project.js';
import { didYouMean } from '../model/text/nearest-name.js';
import { TaskGraph } from '../plan/task-graph.js';
import { divertPrinting } from '../process/output/divert-printing.js';
import { ownStream } from '../process/output/own-streams.js';

export interface OpenedProject {
  project: Project;
  newGraph: () => TaskGraph;
}

type LoadStart = (options: LoadOptions) => Promise<Project>;

/** Loads the project that a run starts in. Configs get `library` when they import taskrunner. */
export async function openProject(library: object, load: LoadStart): Promise<OpenedProject> {
  const configs = new Configs(library, load);
  const project = await configs.start;
  if (configs.warning) project.warnings = [configs.warning, ...(project.warnings ?? [])];
  const findWorkspace = () => configs.workspaceAround(project);
  if (project.packageTasks) checkRoot(project, await findWorkspace());
  const select = async (filters: string[]) => {
    const workspace = await findWorkspace();
    const { choosePackages } = await import('./choose-packages.js');
    return workspace ? choosePackages(workspace, filters) : [];
  };
  return { project, newGraph: () => new TaskGraph(project, findWorkspace, select) };
}

/** Loads each config of a workspace once, and the root's first if it has tasks for packages. */
class Configs {
  readonly start: Promise<Project>;
  warning: string | undefined;
  #search: Promise<Workspace | undefined> | undefined;
  /** A run that starts in a package leaves the root's config unread if it has nothing for it. */
  #readsRoot = false;

  constructor(
    private readonly library: object,
    load: LoadStart,
  ) {
    this.start = load({ library, parentOf: (folder) => this.#parentOfStart(folder) });
  }

  workspaceAround(start: ProjectFolder): Promise<Workspace | undefined> {
    return (this.#search ??= findAround(start, (root) =>
      root === start.root ? this.start : this.#loadOther(root, start),
    ));
  }

  async #loadOther(root: string, start: ProjectFolder): Promise<Project> {
    const { library } = this;
    const workspace = await this.workspaceAround(start);
    const load = (parent?: Parent) =>
      printingToStderr(() =>
        loadProjectAt(root, { library, parentOf: () => Promise.resolve(parent) }),
      );
    if (root === workspace?.root) return checkRoot(await inFolder(root, load), workspace);
    const member = await load(await this.#parentOf(root, start));
    // A package may be the root of a workspace of its own.
    return member.packageTasks
      ? checkRoot(member, await findAround(member, () => Promise.resolve(member)))
      : member;
  }

  async #parentOf(root: string, start: ProjectFolder): Promise<Parent | undefined> {
    const workspace = await this.workspaceAround(start);
    const member = workspace?.packages.find((one) => one.root === root);
    if (!workspace || !member || !(this.#readsRoot || workspace.root === start.root))
      return undefined;
    const project = await workspace.rootPackage.load();
    return project.packageTasks && { project, packageName: member.name };
  }

  async #parentOfStart(start: ProjectFolder): Promise<Parent | undefined> {
    const above = foldersUpFrom(dirname(start.root)).map(hasPackageTasks);
    if (above.every((answer) => answer === 'no')) return undefined;
    try {
      const workspace = await this.workspaceAround(start);
      this.#readsRoot = workspace !== undefined && hasPackageTasks(workspace.root) !== 'no';
      return await this.#parentOf(start.root, start);
    } catch (error) {
      if (above.includes('yes')) throw error;
      // The root may well have nothing for this package, whose tasks must then still run.
      this.#readsRoot = false;
      const [reason] = messageOf(error).split('\n');
      this.warning = `Any "packageTasks" at the workspace's root are left out: ${reason}`;
      return undefined;
    }
  }
}

async function findAround(start: ProjectFolder, load: (root: string) => Promise<Project>) {
  return (await import('../workspace/find-workspace.js')).findWorkspaceAround(start, load);
}

/** Refuses `packageTasks` that would reach no package. */
function checkRoot(project: Project, workspace: Workspace | undefined): Project {
  const { packageTasks, configFile: file } = project;
  if (!packageTasks) return project;
  const path = ['packageTasks'];
  if (workspace?.root !== project.root) {
    const message = '"packageTasks" belongs in the config at the root of a workspace.';
    const hint = workspace
      ? `Move it to ${workspace.root}, or use "tasks".`
      : 'List the packages under "workspaces" in package.json or in pnpm-workspace.yaml, or use "tasks".';
    throw new ConfigError([{ file, path, inKey: true, message, hint }]);
  }
  const names = new Set(workspace.packages.map(({ name }) => name));
  const mistakes = [...packageTasks.keys()].flatMap((key) => {
    const { packageName = ROOT_PACKAGE } = splitTaskName(key);
    if (packageName === ROOT_PACKAGE || names.has(packageName)) return [];
    const message = `The workspace has no package "${packageName}".`;
    return {
      file,
      path: [...path, key],
      inKey: true,
      message,
      hint: didYouMean(packageName, names),
    };
  });
  if (mistakes.length > 0) throw new ConfigError(mistakes);
  return project;
}

/** The root's config must give the same tasks wherever the run starts, also if it reads files. */
async function inFolder<Result>(folder: string, work: () => Promise<Result>): Promise<Result> {
  const cwd = process.cwd();
  process.chdir(folder);
  try {
    return await work();
  } finally {
    process.chdir(cwd);
  }
}

let loadsInProgress = 0;
let restorePrinting = () => {};

/** Sends what a config prints while it loads to stderr, as stdout may carry output or JSON. */
export async function printingToStderr<Result>(work: () => Promise<Result>): Promise<Result> {
  if (loadsInProgress++ === 0) {
    restorePrinting = divertPrinting((_stream, chunk) => {
      void ownStream('stderr').write(chunk);
      return true;
    });
  }
  try {
    return await work();
  } finally {
    if (--loadsInProgress === 0) restorePrinting();
  }
}
