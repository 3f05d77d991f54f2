import { isAbsolute, resolve } from 'node:path';
import { isWithin, portablePath } from '../files/paths.js';
import { UsageError } from '../model/errors.js';
import { matchesPattern } from '../model/text/name-pattern.js';
import { didYouMean } from '../model/text/nearest-name.js';
import type { Workspace, WorkspacePackage } from '../model/project.js';

export interface PackageSelection {
  filters: readonly string[];
  /** A filter that starts with a dot is relative to this folder, by default the workspace's root. */
  cwd?: string;
}

/** Gives the packages that pass `--filter`, in the workspace's order. */
export async function selectPackages(
  workspace: Workspace,
  { filters, cwd = workspace.root }: PackageSelection,
): Promise<WorkspacePackage[]> {
  const included = new Set<WorkspacePackage>();
  const excluded = new Set<WorkspacePackage>();
  for (const filter of filters) {
    const pattern = filter.replace(/^!/, '');
    const found = pattern === '' ? [] : await matching(workspace, pattern, cwd);
    if (found.length === 0) {
      throw new UsageError(`No package matches --filter "${filter}".`, hint(workspace, pattern));
    }
    for (const match of found) (pattern === filter ? included : excluded).add(match);
  }
  return workspace.packages.filter(
    (member) => (included.size === 0 || included.has(member)) && !excluded.has(member),
  );
}

async function matching({ root, packages }: Workspace, pattern: string, cwd: string) {
  const isPath = /^\.\.?(?:$|[\\/])/.test(pattern) || isAbsolute(pattern);
  const named = isPath ? [] : packages.filter(({ name }) => matchesPattern(pattern, name));
  if (named.length > 0) return named;

  const folder = resolve(isPath ? cwd : root, pattern);
  const exact = packages.filter((member) => member.root === folder);
  if (exact.length > 0) return exact;
  const beneath = packages.filter((member) => isWithin(member.root, folder));
  if (beneath.length > 0) return beneath;

  const { default: picomatch } = await import('picomatch');
  const fromRoot = (path: string) => portablePath(root, path);
  const matches = picomatch(fromRoot(folder) || '.', { dot: true, nonegate: true });
  return packages.filter((member) => matches(fromRoot(member.root)));
}

function hint({ packages }: Workspace, pattern: string): string {
  const names = packages.map(({ name }) => name);
  const scoped = names.find((name) => name.endsWith(`/${pattern}`));
  const example = names[0] === undefined ? '' : ` such as "${names[0]}"`;
  return (
    didYouMean(scoped ?? pattern, names) ??
    `Give a package's name${example}, a pattern of names, or a folder.`
  );
}
