import { basename, join } from 'node:path';
import { foldersUpFrom, portablePath } from '../files/paths.js';
import { ConfigError, UsageError } from '../model/errors.js';
import {
  type Project,
  type ProjectFolder,
  ROOT_PACKAGE,
  type Workspace,
  type WorkspacePackage,
} from '../model/project.js';
import { readManifest } from '../config/manifest.js';
import { readDeclaration } from '../config/managers/declaration.js';
import { findManager } from '../config/managers/find-manager.js';
import { type Dialect, dialectOf } from '../config/managers/manager.js';
import { readLinkRules } from './link-rules.js';
import { localDependencies, type Member } from './local-dependencies.js';
import { packageFolders } from './package-folders.js';

type Load = (root: string) => Promise<Project>;
type Located = { root: string; folders: string[]; dialect: Dialect };

/** Finds the nearest workspace that the project belongs to, as its root or as a package. */
export function findWorkspace(project: Project, load: Load): Promise<Workspace | undefined> {
  return findWorkspaceAround(project, async (root) =>
    root === project.root ? project : load(root),
  );
}

/** Works like `findWorkspace`, for a project that has not been loaded yet. */
export async function findWorkspaceAround(
  start: ProjectFolder,
  load: Load,
): Promise<Workspace | undefined> {
  const found = await locate(start);
  return found && linkPackages(found, load);
}

/** Dependencies are installed in the workspace's root, or else in the project's own. */
export async function findInstallRoot(project: Project): Promise<string> {
  return (await locate(project))?.root ?? project.root;
}

async function locate(project: ProjectFolder): Promise<Located | undefined> {
  // Under Yarn 2 and later, a package's own `workspaces` only adds to the workspace around it.
  const manager = await findManager(project.root, project.manifest);
  const start = dialectOf(manager) === 'yarn-berry' ? manager.root : project.root;
  for (const root of foldersUpFrom(start)) {
    const declaration = await readDeclaration(root);
    if (!declaration) continue;
    const folders = await packageFolders(root, declaration);
    // A package that the patterns leave out stands alone. A folder with only a config does not.
    const belongs = root === project.root || !project.manifest || folders.includes(project.root);
    if (belongs) return { root, folders, dialect: declaration.dialect };
  }
  return undefined;
}

async function linkPackages({ root, folders, dialect }: Located, load: Load): Promise<Workspace> {
  const members = await readMembers(root, folders);
  const packageOf = ({ name, root: folder }: Member) => {
    let loading: Promise<Project> | undefined;
    const dependencies: WorkspacePackage[] = [];
    return { name, root: folder, dependencies, load: () => (loading ??= load(folder)) };
  };
  const packages = new Map(members.map((member) => [member, packageOf(member)]));
  const top = { name: ROOT_PACKAGE, root, manifest: (await readManifest(root)) ?? {} };
  const rootPackage = packageOf(top);
  const dependenciesOf = localDependencies(root, members, await readLinkRules(root, dialect));
  for (const [member, { dependencies }] of [...packages, [top, rootPackage] as const]) {
    const found = await dependenciesOf(member);
    dependencies.push(...found.flatMap((dependency) => packages.get(dependency) ?? []));
  }
  return { root, packages: [...packages.values()], rootPackage };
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
