import { existsSync, realpathSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { readManifest } from '../../config/manifest.js';
import { nearestHolding } from '../../files/paths.js';
import { DEPENDENCY_KINDS, type Project, type Workspace } from '../../model/project.js';
import { findWorkspace } from '../../workspace/find-workspace.js';
import { realPathOf } from './walk.js';

/** Says which packages use the sources of which others. It reads each package.json once. */
export class PackageGraph {
  readonly #workspaces = new Map<string, Promise<Workspace | undefined>>();
  readonly #dependencies = new Map<string, Promise<string[]>>();
  #lastSearch: Promise<Workspace | undefined>;

  constructor(known?: Workspace) {
    this.#lastSearch = Promise.resolve(known);
  }

  /** The packages of one run nearly always share a workspace, so each search waits for the last. */
  workspaceOf(project: Project): Promise<Workspace | undefined> {
    let search = this.#workspaces.get(project.root);
    if (!search) {
      search = this.#lastSearch.then((last) =>
        last?.packages.some(({ root }) => root === project.root) ? last : searchFrom(project),
      );
      this.#workspaces.set(project.root, (this.#lastSearch = search));
    }
    return search;
  }

  /** Gives the workspace of which the project is a package, and not the root. */
  async workspaceAround(project: Project): Promise<Workspace | undefined> {
    const workspace = await this.workspaceOf(project);
    return workspace?.packages.some(({ root }) => root === project.root) ? workspace : undefined;
  }

  /**
   * Lists the folders of the packages that a project uses at any depth, short of those in `stops`.
   * `also` is a second package to start from.
   */
  async reachedFrom(
    project: Project,
    stops: ReadonlySet<string>,
    also = project.root,
  ): Promise<string[]> {
    const workspace = await this.workspaceOf(project);
    const reached = new Set([project.root, also]);
    const starts = reached.size;
    for (const folder of reached) {
      const found = this.#dependencies.get(folder) ?? localDependencies(folder, workspace);
      this.#dependencies.set(folder, found);
      for (const dependency of await found) if (!stops.has(dependency)) reached.add(dependency);
    }
    return [...reached].slice(starts);
  }
}

/** A task that runs alone needs no workspace, so one that is broken must not stop it. */
function searchFrom(project: Project): Promise<Workspace | undefined> {
  const load = () => Promise.reject(new Error('The package graph loads no config.'));
  return findWorkspace(project, load).catch(() => undefined);
}

/** A link in node_modules decides. Where there is none, as under Plug'n'Play, the workspace does. */
async function localDependencies(folder: string, workspace?: Workspace): Promise<string[]> {
  const manifest = (await readManifest(folder).catch(() => undefined)) ?? {};
  const listed = DEPENDENCY_KINDS.flatMap((kind) => Object.entries(manifest[kind] ?? {}));
  const names = listed.map(([name]) => name);
  const installed = new Map(names.map((name) => [name, installedAt(folder, name)]));
  const linked = [...installed.values()].flatMap((real) =>
    real && !real.split(sep).includes('node_modules') ? real : [],
  );
  const packages = workspace?.packages ?? [];
  const declared =
    folder === workspace?.root
      ? packages.filter(({ name }) => installed.has(name))
      : (packages.find(({ root }) => root === folder)?.dependencies ?? []);
  const unlinked = declared.filter(({ name }) => !installed.get(name)).map(({ root }) => root);
  const byPath = listed.flatMap(([name, specifier]) => {
    const path = /^(?:link|portal):(.+)/.exec(String(specifier))?.[1];
    return path && !installed.get(name) ? realPathOf(resolve(folder, path)) : [];
  });
  return [...linked, ...unlinked, ...byPath].filter((dependency) => existsSync(dependency));
}

function installedAt(folder: string, name: string): string | undefined {
  const path = join('node_modules', name);
  const holder = nearestHolding(path, folder);
  return holder && realpathSync.native(join(holder, path));
}
