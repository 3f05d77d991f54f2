import { join } from 'node:path';
import type { InstallFiles, PackageFields } from './install-files.js';

interface Locked extends PackageFields {
  resolved?: string;
  integrity?: string;
  link?: boolean;
  optional?: boolean;
  extraneous?: boolean;
  os?: unknown;
  cpu?: unknown;
}
type Lockfile = { packages?: Record<string, Locked> };

export const NPM_RECORD = 'node_modules/.package-lock.json';
const INSTALL_PATH = /^(?:.*\/)?node_modules\//;

/** Versions come from the packages, as `npm install --package-lock-only` rewrites npm's record. */
export function npmLag(files: InstallFiles, folder: string, name: string): string[] | undefined {
  const locked = files.json<Lockfile>(join(folder, name))?.packages;
  if (!locked) return undefined;
  const recorded = files.json<Lockfile>(join(folder, NPM_RECORD))?.packages ?? {};
  const ownOptional = new Set(
    Object.entries(locked).flatMap(([path, entry]) =>
      INSTALL_PATH.test(path) ? [] : Object.keys(entry.optionalDependencies ?? {}),
    ),
  );
  // npm leaves out what is meant for other systems, and everything that only such a package needs.
  const mayBeAbsent = (path: string, { optional, extraneous, os, cpu }: Locked) =>
    extraneous || (optional && (os || cpu || !ownOptional.has(path.replace(INSTALL_PATH, ''))));

  return Object.keys({ ...locked, ...recorded }).flatMap((path) => {
    if (!INSTALL_PATH.test(path)) return [];
    const [wanted, record] = [locked[path], recorded[path]];
    const found = files.manifest(join(folder, path));
    if (!found) return !wanted || mayBeAbsent(path, wanted) ? [] : `${path} is missing`;
    const isCurrent =
      wanted &&
      (wanted.link || found.version === wanted.version) &&
      (!record || isSameSource(record, wanted));
    return isCurrent ? [] : `${path} ${found.version} ${record?.integrity ?? record?.resolved}`;
  });
}

/** The address of a tarball differs between registries, so its checksum decides if both have one. */
function isSameSource(a: Locked, b: Locked): boolean {
  if (a.integrity && b.integrity) return a.integrity === b.integrity;
  return !a.resolved || !b.resolved || a.resolved === b.resolved;
}
