import { realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { findProjectRoot, loadProject } from '../config/load-project.js';
import { isFolder } from '../files/paths.js';
import * as library from '../index.js';
import { UsageError } from '../model/errors.js';
import { withAllUsed } from '../model/plan.js';
import { TURBO_FILES, type Project, type WorkspacePackage } from '../model/project.js';
import { tasksNamed } from '../plan/make-plan.js';
import type { TaskGraph } from '../plan/task-graph.js';
import { openProject, printingToStderr } from '../wiring/load-configs.js';
import type { ProjectSelection } from './args/options.js';
import type { ParamsOf } from './args/selection.js';
import { tasksAt } from './offered-tasks.js';
import { canAsk } from './prompts/can-ask.js';

/** This is the project, and the packages, that a command line is about. */
export interface SelectedProject {
  /** This is the current folder, or `--cwd`. Paths on the command line are relative to it. */
  cwd: string;
  project: Project;
  /** These are set only with `-r`, `--filter` or `--affected`. */
  packages?: readonly WorkspacePackage[];
  /** `--affected` found no package that depends on these changed files. */
  unassigned?: readonly string[];
  newGraph(): TaskGraph;
}

/** Loads each config once, and asks about each prefix of a name once, however often the parser asks. */
export class ProjectLoader {
  readonly #loaded = new Map<string, Promise<SelectedProject>>();
  readonly #completed = new Map<string, Promise<string | undefined>>();

  constructor(private readonly startedIn: string) {}

  folderOf({ cwd }: ProjectSelection): string {
    if (cwd === undefined) return this.startedIn;
    const folder = resolve(this.startedIn, cwd);
    if (isFolder(folder)) return realpathSync(folder);
    throw new UsageError(`--cwd names ${folder}, which is not a folder.`);
  }

  async load(selection: ProjectSelection): Promise<SelectedProject> {
    const cwd = this.folderOf(selection);
    const key = JSON.stringify([cwd, selection.config]);
    const loading = this.#loaded.get(key) ?? loadConfig(cwd, selection.config);
    this.#loaded.set(key, loading);
    const selected = await loading;
    process.chdir(selected.project.root);
    const { recursive, filter, affected } = selection;
    if (!recursive && filter.length === 0 && affected === undefined) return selected;

    const workspace = await selected.newGraph().workspace();
    if (!workspace) {
      throw new UsageError(
        `${selected.project.root} is not in a workspace, so there are no packages to run in.`,
        'List them under "workspaces" in the root package.json, or in pnpm-workspace.yaml.',
      );
    }
    const { choosePackages } = await import('../wiring/choose-packages.js');
    const packages = await choosePackages(workspace, filter, cwd);
    if (affected === undefined) return { ...selected, packages };
    const { affectedPackages } = await import('../affected/affected-packages.js');
    const { packages: changed, unassigned } = await affectedPackages(workspace, affected);
    // Every file is beneath the root.
    const isAffected = (one: WorkspacePackage) =>
      one === workspace.rootPackage ? changed.size + unassigned.length > 0 : changed.has(one);
    return { ...selected, packages: packages.filter(isAffected), unassigned };
  }

  /** Returns the name itself, or the full name that the user has confirmed for it. */
  async fullName(name: string, selected: SelectedProject): Promise<string> {
    const { project, packages } = selected;
    const isKnown = project.tasks.has(name) || project.absentTasks?.has(name);
    if (packages || isKnown || /[*#]/.test(name) || !canAsk()) return name;
    if (project.packageTasks && (await selected.newGraph().inAllPackages(name)).length > 0)
      return name;
    const { completePrefix } = await import('./prompts/choose-task.js');
    const tasks = await tasksAt(project, selected.newGraph());
    const asked = this.#completed.get(name) ?? completePrefix(name, tasks);
    this.#completed.set(name, asked);
    return (await asked) ?? name;
  }

  readonly paramsOf: ParamsOf = async (name, selection, tentative) => {
    const selected = await this.load(selection);
    const graph = selected.newGraph();
    const fullName = tentative ? name : await this.fullName(name, selected);
    const named = await tasksNamed(graph, fullName, selected.packages);
    await graph.link(named);

    const own = new Set(named);
    return [...withAllUsed(named)].flatMap((planned) =>
      planned.task.params.map((param) => ({ ...param, inherited: !own.has(planned) })),
    );
  };
}

async function loadConfig(cwd: string, config: string | undefined): Promise<SelectedProject> {
  const configFile = config === undefined ? undefined : inRealFolder(resolve(cwd, config));
  // A config's code runs in the project's root, as an npm script does.
  const root = configFile === undefined ? findProjectRoot(cwd) : dirname(configFile);
  if (root !== undefined && isFolder(root)) process.chdir(root);
  const opened = await openProject(library, (options) =>
    configFile !== undefined && TURBO_FILES.includes(basename(configFile))
      ? import('../turbo/convert.js').then(({ loadTurboProject }) => loadTurboProject(configFile))
      : printingToStderr(() => loadProject({ ...options, cwd, configFile, root })),
  );
  return { cwd, ...opened };
}

/** Resolves links in a file's folder, because a workspace knows its packages by their real paths. */
function inRealFolder(file: string): string {
  return isFolder(dirname(file)) ? join(realpathSync(dirname(file)), basename(file)) : file;
}
