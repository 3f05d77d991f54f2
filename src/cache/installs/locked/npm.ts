import { posix } from 'node:path';
import { dependencyNames, type PackageFields } from '../install-files.js';
import { type LockedGraph, type LockedPackage, unknownFormat } from './locked-graph.js';

interface Lockfile {
  packages?: Record<string, PackageFields & { link?: boolean; resolved?: string }>;
}

/** These say who needs a package, so they change along with other packages. */
const FLAGS = { dev: undefined, optional: undefined, devOptional: undefined, peer: undefined };
const INSTALL_PATH = /^(?:.*\/)?node_modules\//;

/** Reads versions 2 and 3. Where npm has hoisted a package to makes no difference. */
export function npmGraph(text: string): LockedGraph {
  const entries = Object.entries((JSON.parse(text) as Lockfile).packages ?? unknownFormat());
  const packages = new Map(
    entries.map(([path, entry]): [string, LockedPackage] => {
      // The root's name is that of the checkout's folder if package.json gives none.
      const fields = { ...entry, ...FLAGS, ...(path === '' && { name: undefined }) };
      return [path, { text: JSON.stringify([path.replace(INSTALL_PATH, ''), fields]), uses: [] }];
    }),
  );
  const find = (name: string, from: string): LockedPackage | undefined =>
    packages.get(`${from && `${from}/`}node_modules/${name}`) ??
    (from === '' ? undefined : find(name, posix.dirname(from).replace(/^\.$/, '')));

  for (const [path, entry] of entries) {
    const uses = entry.link
      ? [packages.get(entry.resolved ?? '') ?? unknownFormat()]
      : dependencyNames(entry, true).flatMap((name) => find(name, path) ?? []);
    packages.get(path)?.uses.push(...uses);
  }
  return {
    settings: '',
    members: new Map([...packages].filter(([path]) => !INSTALL_PATH.test(path))),
  };
}
