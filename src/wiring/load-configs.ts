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

/** Loads the project that a run starts in. Configs get `library` when they import taskrunner. */
export async function openProject(
  library: object,
  load: (options: LoadOptions) => Promise<Project>,
): Promise<OpenedProject> {
  let search: Promise<Workspace | undefined> | undefined;
  const workspaceAround = (start: ProjectFolder) =>
    (search ??= findAround(start, (root) =>
      root === start.root ? loading : loadOther(root, start),
    ));

  const loadOther = async (root: string, start: ProjectFolder): Promise<Project> => {
    const workspace = await workspaceAround(start);
    const loadHere = (parent?: Parent) =>
      printingToStderr(() => loadProjectAt(root, { library, parentOf: async () => parent }));
    if (root === workspace?.root) return checkRoot(await inFolder(root, loadHere), workspace);
    const member = await loadHere(await parentIn(workspace, root, start));
    return member.packageTasks
      ? checkRoot(member, await findAround(member, async () => member))
      : member;
  };

  const warnings: string[] = [];
  let usesRoot = false;
  const parentIn = async (workspace: Workspace | undefined, root: string, start: ProjectFolder) => {
    const member = workspace?.packages.find((one) => one.root === root);
    if (!workspace || !member || !(usesRoot || workspace.root === start.root)) return undefined;
    const project = await workspace.rootPackage.load();
    return project.packageTasks && { project, packageName: member.name };
  };

  const parentOfStart = async (start: ProjectFolder) => {
    const above = foldersUpFrom(dirname(start.root)).map(hasPackageTasks);
    if (above.every((answer) => answer === 'no')) return undefined;
    try {
      const workspace = await workspaceAround(start);
      usesRoot = workspace !== undefined && hasPackageTasks(workspace.root) !== 'no';
      return await parentIn(workspace, start.root, start);
    } catch (error) {
      if (above.includes('yes')) throw error;
      // The root may well have nothing for this package, whose tasks must then still run.
      usesRoot = false;
      const [reason] = messageOf(error).split('\n');
      warnings.push(`Any "packageTasks" at the workspace's root are left out: ${reason}`);
      return undefined;
    }
  };

  const loading: Promise<Project> = load({ library, parentOf: parentOfStart });
  const project = await loading;
  if (warnings.length > 0) project.warnings = [...warnings, ...(project.warnings ?? [])];
  if (project.packageTasks) checkRoot(project, await workspaceAround(project));
  const select = async (filters: string[]) => {
    const workspace = await workspaceAround(project);
    const { choosePackages } = await import('./choose-packages.js');
    return workspace ? choosePackages(workspace, filters) : [];
  };
  return {
    project,
    newGraph: () => new TaskGraph(project, () => workspaceAround(project), select),
  };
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
