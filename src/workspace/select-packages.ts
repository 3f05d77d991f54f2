import { isAbsolute, resolve } from 'node:path';
import { readManifest } from '../config/manifest.js';
import { isWithin, portablePath } from '../files/paths.js';
import { UsageError } from '../model/errors.js';
import { reach } from '../model/graph.js';
import { ROOT_PACKAGE, type Workspace, type WorkspacePackage } from '../model/project.js';
import { matchesPattern } from '../model/text/name-pattern.js';
import { didYouMean } from '../model/text/nearest-name.js';
import { type Filter, parseFilter } from './parse-filter.js';

export interface PackageSelection {
  filters: readonly string[];
  /** A filter that starts with a dot is relative to this folder, by default the workspace's root. */
  cwd?: string;
  /** Finds the packages that `[ref]` stands for. */
  changedSince?: (ref: string) => Promise<ReadonlySet<WorkspacePackage>>;
}

type Packages = readonly WorkspacePackage[];

/** Gives the packages that pass `--filter`, in the workspace's order. The root passes only if named. */
export async function selectPackages(
  workspace: Workspace,
  selection: PackageSelection,
): Promise<WorkspacePackage[]> {
  let included: Set<WorkspacePackage> | undefined;
  const excluded = new Set<WorkspacePackage>();
  for (const text of selection.filters) {
    const filter = parseFilter(text);
    const matches = await matching(workspace, filter, selection);
    if (!matches) {
      const name = filter.parts?.name || filter.selector;
      throw new UsageError(`No package matches --filter "${text}".`, hint(workspace, name));
    }
    const chosen = filter.excludes ? excluded : (included ??= new Set());
    for (const one of withRelatives(matches, filter, workspace.packages)) chosen.add(one);
  }
  included ??= new Set(workspace.packages);
  return [workspace.rootPackage, ...workspace.packages].filter(
    (one) => included.has(one) && !excluded.has(one),
  );
}

/** With dots on both sides, what the dependents depend on is added too, as in pnpm and turbo. */
function withRelatives(matches: Packages, filter: Filter, all: Packages): WorkspacePackage[] {
  const dependentsOf = (used: WorkspacePackage) =>
    all.filter(({ dependencies }) => dependencies.includes(used));
  const above = filter.dependents ? [...reach(matches.flatMap(dependentsOf), dependentsOf)] : [];
  const below = filter.dependencies ? dependenciesOf([...matches, ...above]) : [];
  return [...(filter.omitsSelf ? [] : matches), ...above, ...below];
}

function dependenciesOf(packages: Packages): WorkspacePackage[] {
  const direct = ({ dependencies }: WorkspacePackage) => dependencies;
  return [...reach(packages.flatMap(direct), direct)];
}

/** Gives nothing if a name or folder fits no package. That nothing has changed is no mistake. */
async function matching(
  workspace: Workspace,
  { selector, parts }: Filter,
  { cwd = workspace.root, changedSince }: PackageSelection,
): Promise<Packages | undefined> {
  // Brackets are part of a glob only in what is clearly a folder, as `[main]` would match `a`.
  if (parts?.ref === undefined || /^[^@]*[\\/]/.test(parts.name)) {
    const found = await byNameOrFolder(workspace, selector, cwd);
    if (found.length > 0) return found;
  }
  if (!parts) return undefined;

  const { name, folder, ref, refCoversDependencies } = parts;
  let found = name === '' ? undefined : await byNameOrFolder(workspace, name, cwd);
  if (folder !== undefined) {
    const isRoot = folderOf(workspace, folder, cwd) === workspace.root;
    const inside = isRoot ? [workspace.rootPackage] : await byFolder(workspace, folder, cwd);
    found = inside.filter((one) => found?.includes(one) ?? true);
  }
  if (found?.length === 0) return undefined;
  if (ref === undefined) return found;

  const changed = await changedSince?.(ref);
  return (found ?? workspace.packages).filter((one) =>
    [one, ...(refCoversDependencies ? dependenciesOf([one]) : [])].some((it) => changed?.has(it)),
  );
}

async function byNameOrFolder(workspace: Workspace, pattern: string, cwd: string) {
  if (pattern === '') return [];
  if (pattern === ROOT_PACKAGE) return [workspace.rootPackage];
  if (isPath(pattern)) return byFolder(workspace, pattern, cwd);
  const named = byName(workspace, pattern);
  const found = named.length > 0 ? named : await byFolder(workspace, pattern, cwd);
  if (found.length > 0) return found;
  if ((await readManifest(workspace.root))?.name === pattern) return [workspace.rootPackage];
  // As in pnpm, the scope may be left out if that leaves no doubt.
  const scoped = byName(workspace, `@*/${pattern}`);
  return scoped.length === 1 ? scoped : [];
}

function byName({ packages }: Workspace, pattern: string): Packages {
  return packages.filter(({ name }) => matchesPattern(pattern, name));
}

async function byFolder(workspace: Workspace, pattern: string, cwd: string): Promise<Packages> {
  const { root, packages } = workspace;
  const folder = folderOf(workspace, pattern, cwd);
  const exact = packages.filter((member) => member.root === folder);
  if (exact.length > 0) return exact;
  const beneath = packages.filter((member) => isWithin(member.root, folder));
  if (beneath.length > 0) return beneath;

  const { default: picomatch } = await import('picomatch');
  const fromRoot = (path: string) => portablePath(root, path);
  const matches = picomatch(fromRoot(folder) || '.', { dot: true, nonegate: true });
  return packages.filter((member) => matches(fromRoot(member.root)));
}

function folderOf({ root }: Workspace, pattern: string, cwd: string): string {
  return resolve(isPath(pattern) ? cwd : root, pattern);
}

function isPath(pattern: string): boolean {
  return /^\.\.?(?:$|[\\/])/.test(pattern) || isAbsolute(pattern);
}

function hint(workspace: Workspace, pattern: string): string {
  const scoped = byName(workspace, `@*/${pattern}`).map(({ name }) => `"${name}"`);
  if (scoped.length > 0) return `Did you mean ${scoped.join(' or ')}?`;
  const names = workspace.packages.map(({ name }) => name);
  const example = names[0] === undefined ? '' : ` such as "${names[0]}"`;
  return (
    didYouMean(pattern, names) ??
    `Give a package's name${example}, a pattern of names, or a folder. The root is "//".`
  );
}
