import { closeSync, existsSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../../model/attempt.js';
import { isObject } from '../../model/shape/shape.js';
import type { Manifest } from '../manifest.js';

export type ManagerName = 'npm' | 'pnpm' | 'yarn' | 'bun';

/** Yarn 2 and later, which its makers call Berry, share little with Yarn 1 but the name. */
export type Dialect = 'npm' | 'pnpm' | 'yarn-classic' | 'yarn-berry' | 'bun';

export interface Manager {
  name: ManagerName;
  /** This is the version that package.json pins exactly, if it does. */
  version?: string;
  /** Without a pinned version, this is the oldest one that writes such a lockfile. */
  major?: number;
  /** It installs here: in the workspace's root, or else in the project's. */
  root: string;
  /** This is the name of its lockfile in the root, if there is one. */
  lockfile?: string;
  /** More than a lockfile speaks for it, which may be a stray one. */
  isCertain: boolean;
}

/** Only that manager writes its `records` or reads its `settings`. The first wins a tie. */
const SIGNS: readonly {
  name: ManagerName;
  lockfiles: string[];
  records: string[];
  settings: string[];
}[] = [
  {
    name: 'npm',
    lockfiles: ['npm-shrinkwrap.json', 'package-lock.json'],
    records: ['node_modules/.package-lock.json'],
    settings: [],
  },
  {
    name: 'pnpm',
    lockfiles: ['pnpm-lock.yaml'],
    records: ['node_modules/.modules.yaml'],
    settings: ['pnpm-workspace.yaml'],
  },
  // Bun comes before yarn, because it can be told to write a yarn.lock too.
  {
    name: 'bun',
    lockfiles: ['bun.lock', 'bun.lockb'],
    records: ['node_modules/.bun'],
    settings: ['bunfig.toml'],
  },
  {
    name: 'yarn',
    lockfiles: ['yarn.lock'],
    records: ['node_modules/.yarn-integrity', 'node_modules/.yarn-state.yml', '.pnp.cjs'],
    settings: ['.yarnrc.yml', '.yarnrc'],
  },
];

export function dialectOf({ name, major = 1 }: Manager): Dialect {
  if (name !== 'yarn') return name;
  return major > 1 ? 'yarn-berry' : 'yarn-classic';
}

/** Tells the manager of this very folder, from its package.json and then from its files. */
export function managerAt(root: string, manifest: Manifest | undefined): Manager {
  // This runs for every package of a workspace, and `join` would take most of its time.
  const has = (name: string) => existsSync(`${root}/${name}`);
  const declared = declaredIn(manifest);
  const sign = SIGNS.find(({ name }) => name === declared?.name) ?? likeliestSign(has);
  if (!sign || sign.name === 'npm') {
    return { name: 'npm', root, lockfile: sign?.lockfiles.find(has), isCertain: true };
  }
  const lockfile = sign.lockfiles.find(has);
  return {
    name: sign.name,
    version: /^\d+\.\d+\.\d+[^+\s]*/.exec(declared?.range ?? '')?.[0],
    major: majorOf(declared?.range) ?? majorByFiles(sign.name, root),
    root,
    lockfile,
    isCertain: declared !== undefined || [...sign.records, ...sign.settings].some(has),
  };
}

export function majorOf(version = ''): number | undefined {
  const digits = /^[\s^~>=v]*(\d+)/.exec(version)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

function declaredIn({ packageManager, devEngines }: Manifest = {}) {
  if (!packageManager && !devEngines) return undefined;
  const [, name, range] =
    /^\^?(\w+)(?:@(.*))?$/.exec(typeof packageManager === 'string' ? packageManager : '') ?? [];
  const engines: unknown[] = isObject(devEngines) ? [devEngines.packageManager].flat() : [];
  const named = [{ name, version: range }, ...engines]
    .filter(isObject)
    .find((one) => SIGNS.some((sign) => sign.name === one.name));
  return (
    named && { name: named.name, range: typeof named.version === 'string' ? named.version : '' }
  );
}

function likeliestSign(has: (name: string) => boolean) {
  const locked = SIGNS.filter(({ lockfiles }) => lockfiles.some(has));
  const [npm] = SIGNS;
  if (locked.length === 1 && locked[0] === npm) return npm;
  if (locked.length === 0) {
    // Bun and Yarn 1 keep settings in projects that others install, too.
    const marks = ['pnpm-workspace.yaml', '.yarnrc.yml'].filter(has);
    return SIGNS.find(({ settings }) => settings.some((name) => marks.includes(name)));
  }
  const installer = locked.find(({ records }) => records.some(has));
  const configured = locked.find(({ settings }) => settings.some(has));
  if (installer) return installer;
  // If npm made the install, another manager's lockfile is a stray one.
  if (npm?.records.some(has) && (!configured || locked.includes(npm))) return npm;
  return configured ?? locked[0];
}

function majorByFiles(name: ManagerName, root: string): number | undefined {
  if (name === 'pnpm') {
    const format = /^lockfileVersion: ['"]?(\d+)/m.exec(headOf(join(root, 'pnpm-lock.yaml')))?.[1];
    return format === undefined ? undefined : ({ 5: 7, 6: 8 }[format] ?? 9);
  }
  if (name !== 'yarn') return undefined;
  const head = headOf(join(root, 'yarn.lock'));
  if (head.includes('yarn lockfile v1')) return 1;
  return /^__metadata:/m.test(head) || existsSync(join(root, '.yarnrc.yml')) ? 2 : 1;
}

function headOf(file: string): string {
  const fd = attempt(() => openSync(file, 'r'));
  if (fd === undefined) return '';
  const head = Buffer.alloc(512);
  const length = attempt(() => readSync(fd, head)) ?? 0;
  closeSync(fd);
  return head.toString('utf8', 0, length);
}
