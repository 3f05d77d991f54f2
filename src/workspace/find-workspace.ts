import { basename, join } from 'node:path';
import { foldersUpFrom, portablePath } from '../files/paths.js';
import { ConfigError, UsageError } from '../model/errors.js';
import type { Project, Workspace, WorkspacePackage } from '../model/project.js';
import { readManifest } from '../config/manifest.js';
import { readDeclaration } from './declaration.js';
import { localDependencies, type Member } from './local-dependencies.js';
import { packageFolders } from './package-folders.js';

type Load = (root: string) => Promise<Project>;

/** Finds the nearest workspace that the project belongs to, as its root or as a package. */
export async function findWorkspace(project: Project, load: Load): Promise<Workspace | undefined> {
  const found = await locate(project);
  if (!found) return undefined;
  const loadOnce: Load = async (folder) => (folder === project.root ? project : load(folder));
  return { root: found.root, packages: await linkPackages(found.root, found.folders, loadOnce) };
}

/** Dependencies are installed in the workspace's root, or else in the project's own. */
export async function findInstallRoot(project: Project): Promise<string> {
  return (await locate(project))?.root ?? project.root;
}

async function locate(project: Project): Promise<{ root: string; folders: string[] } | undefined> {
  for (const root of foldersUpFrom(project.root)) {
    const declaration = await readDeclaration(root);
    if (!declaration) continue;
    const folders = await packageFolders(root, declaration);
    // A package that the patterns leave out stands alone. A folder with only a config does not.
    const belongs = root === project.root || !project.manifest || folders.includes(project.root);
    if (belongs) return { root, folders };
  }
  return undefined;
}

async function linkPackages(
  root: string,
  folders: readonly string[],
  load: Load,
): Promise<WorkspacePackage[]> {
  const members = await readMembers(root, folders);
  const packages = new Map(
    members.map((member) => {
      let loading: Promise<Project> | undefined;
      const { name, root: folder } = member;
      const dependencies: WorkspacePackage[] = [];
      return [member, { name, root: folder, dependencies, load: () => (loading ??= load(folder)) }];
    }),
  );
  const dependenciesOf = localDependencies(root, members);
  for (const [member, { dependencies }] of packages) {
    const found = await dependenciesOf(member);
    dependencies.push(...found.flatMap((dependency) => packages.get(dependency) ?? []));
  }
  return [...packages.values()];
}

async function readMembers(root: string, folders: readonly string[]): Promise<Member[]> {
  const found = [];
  for (const folder of folders) {
    const manifest = (await readManifest(folder)) ?? {};
    found.push({ folder, manifest, given: givenName(folder, manifest.name) });
  }
  const usual = found.map(({ folder, given }) => given ?? basename(folder));
  const isShared = (name: string) => usual.indexOf(name) !== usual.lastIndexOf(name);
  const members = new Map<string, Member>();
  for (const { folder, manifest, given } of found) {
    const path = portablePath(root, folder);
    const name = given ?? (isShared(basename(folder)) ? path : basename(folder));
    const twin = members.get(name);
    if (twin) {
      throw new UsageError(
        `Two packages are called "${name}": ${portablePath(root, twin.root)} and ${path}.`,
        "Rename one, or leave it out of the workspace with a pattern that starts with '!'.",
      );
    }
    members.set(name, { name, root: folder, manifest });
  }
  return [...members.values()];
}

function givenName(folder: string, name: unknown): string | undefined {
  if (name === undefined || name === '') return undefined;
  if (typeof name === 'string' && !name.includes('#')) return name;
  const file = join(folder, 'package.json');
  throw new ConfigError([{ file, path: ['name'], message: 'must be a text with no "#" in it' }]);
}
