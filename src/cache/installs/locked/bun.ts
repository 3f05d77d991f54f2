import { parseBunLock } from '../bun.js';
import { dependencyNames, type PackageFields } from '../install-files.js';
import { type LockedGraph, type LockedPackage, unknownFormat } from './locked-graph.js';

/** What these fields decide shows in the packages that they apply to. */
const SHOWN_ELSEWHERE = /^(?:workspaces|packages|catalogs?|overrides|patchedDependencies)$/;

export function bunGraph(text: string): LockedGraph {
  const lockfile = parseBunLock(text);
  const { workspaces = unknownFormat(), packages: entries = {}, patchedDependencies } = lockfile;
  const members = new Map<string, LockedPackage>();
  const packages = new Map<string, LockedPackage>();
  const users: [LockedPackage, key: string, PackageFields][] = [];
  for (const [path, fields] of Object.entries(workspaces)) {
    const member = { text: JSON.stringify(fields), uses: [] };
    members.set(path, member);
    users.push([member, path && (fields.name ?? ''), fields]);
  }
  for (const [key, entry] of Object.entries(entries)) {
    const [id, ...details] = entry;
    const path = /^.+?@workspace:(.*)/.exec(id)?.[1];
    if (path !== undefined) {
      packages.set(key, members.get(path) ?? unknownFormat());
      continue;
    }
    const locked = { text: JSON.stringify([entry, patchedDependencies?.[id]]), uses: [] };
    packages.set(key, locked);
    users.push([locked, key, details.find((detail) => typeof detail === 'object') ?? {}]);
  }

  const find = (name: string, from: string): LockedPackage | undefined =>
    packages.get(from ? `${from}/${name}` : name) ??
    (from ? find(name, from.replace(/(?:^|\/)(?:@[^/]*\/)?[^/]*$/, '')) : undefined);
  for (const [user, key, fields] of users)
    user.uses.push(...dependencyNames(fields, true).flatMap((name) => find(name, key) ?? []));
  const settings = Object.entries(lockfile).filter(([name]) => !SHOWN_ELSEWHERE.test(name));
  return { settings: JSON.stringify(settings), members };
}
