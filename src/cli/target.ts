import { realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { findProjectRoot, loadProject, loadProjectAt } from '../config/load-project.js';
import { isFolder } from '../files/paths.js';
import * as library from '../index.js';
import { UsageError } from '../model/errors.js';
import type { Project, Workspace, WorkspacePackage } from '../model/project.js';
import { TaskGraph } from '../plan/task-graph.js';
import { divertPrinting } from '../process/output/divert-printing.js';
import { ownStream } from '../process/output/own-streams.js';
import type { Scope } from './args/options.js';

/** The project and the packages that a command line is about. */
export interface Target {
  /** Where the person stands, after `--cwd`. Paths on the command line count from here. */
  cwd: string;
  project: Project;
  /** Present under `-r`, `--filter` and `--affected`. */
  packages?: readonly WorkspacePackage[];
  newGraph(): TaskGraph;
}

/** Loads each config once, however often parsing the command line has to ask about it. */
export class Targets {
  readonly #loaded = new Map<string, Promise<Target>>();

  constructor(private readonly startedIn: string) {}

  folderOf({ cwd }: Scope): string {
    if (cwd === undefined) return this.startedIn;
    const folder = resolve(this.startedIn, cwd);
    if (isFolder(folder)) return realpathSync(folder);
    throw new UsageError(`--cwd names ${folder}, which is not a folder.`);
  }

  async of(scope: Scope): Promise<Target> {
    const cwd = this.folderOf(scope);
    const key = JSON.stringify([cwd, scope.config]);
    const loading = this.#loaded.get(key) ?? load(cwd, scope.config);
    this.#loaded.set(key, loading);
    const target = await loading;
    process.chdir(target.project.root);
    const { recursive, filter, affected } = scope;
    if (!recursive && filter.length === 0 && affected === undefined) return target;

    const workspace = await target.newGraph().workspace();
    if (!workspace) {
      throw new UsageError(
        `${target.project.root} is not in a workspace, so there are no packages to run in.`,
        'List them under "workspaces" in the root package.json, or in pnpm-workspace.yaml.',
      );
    }
    const { selectPackages } = await import('../workspace/select-packages.js');
    return {
      ...target,
      packages: await selectPackages(workspace, { filters: filter, affected, cwd }),
    };
  }
}

async function load(cwd: string, config: string | undefined): Promise<Target> {
  const configFile = config === undefined ? undefined : inRealFolder(resolve(cwd, config));
  // As under npm, a config's own code finds itself in the project's root.
  const root = configFile === undefined ? findProjectRoot(cwd) : dirname(configFile);
  if (root !== undefined && isFolder(root)) process.chdir(root);
  const project = await printingAside(() => loadProject({ cwd, configFile, library }));
  let workspace: Promise<Workspace | undefined> | undefined;
  return {
    cwd,
    project,
    newGraph: () => new TaskGraph(project, () => (workspace ??= workspaceOf(project))),
  };
}

export async function workspaceOf(project: Project): Promise<Workspace | undefined> {
  const { findWorkspace } = await import('../workspace/find-workspace.js');
  return findWorkspace(project, (root) => printingAside(() => loadProjectAt(root, { library })));
}

let loading = 0;
let undivert = () => {};

/** What a config prints as it loads goes to stderr, as stdout may be a command's or JSON. */
async function printingAside<Result>(work: () => Promise<Result>): Promise<Result> {
  if (loading++ === 0) {
    undivert = divertPrinting((_stream, chunk) => {
      void ownStream('stderr').write(chunk);
      return true;
    });
  }
  try {
    return await work();
  } finally {
    if (--loading === 0) undivert();
  }
}

/** A workspace knows its packages by their real paths. */
function inRealFolder(file: string): string {
  return isFolder(dirname(file)) ? join(realpathSync(dirname(file)), basename(file)) : file;
}
