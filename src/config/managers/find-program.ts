import { readFileSync, realpathSync } from 'node:fs';
import { delimiter, dirname, isAbsolute, join } from 'node:path';
import { isFile } from '../../files/paths.js';
import { attempt } from '../../model/attempt.js';
import { platform } from '../../process/platform/index.js';
import { binFolders } from '../../process/spawn/environment.js';
import type { Manifest } from '../manifest.js';
import type { Manager } from './manager.js';

/** A package manager as it is installed on this machine. */
export interface ManagerProgram {
  file: string;
  /** This is the file with its links resolved. */
  realFile: string;
  /** It is unknown for a wrapper or a native build, and for corepack, which picks one later. */
  version?: string;
}

const OWN_PACKAGES = ['pnpm', '@pnpm/exe', 'yarn', '@yarnpkg/cli-dist', 'bun'];

/** Finds the manager that a script in `folder` would find, without starting it. */
export function findProgram(manager: Manager, folder: string): ManagerProgram | undefined {
  const file = findOnPath(manager.name, binFolders(folder));
  if (file === undefined) return undefined;
  const realFile = realpathSync(file);
  const { name, version } = readPackage(join(dirname(realFile), '..'));
  // Corepack would download a manager and pin it in package.json, for what may be a stray lockfile.
  if (name === 'corepack' && !manager.isCertain) return undefined;
  const isOwn = OWN_PACKAGES.includes(String(name)) && typeof version === 'string';
  return { file, realFile, version: isOwn ? version : undefined };
}

export function findOnPath(name: string, first: readonly string[] = []): string | undefined {
  return [...first, ...(process.env.PATH ?? '').split(delimiter)]
    .filter((bin) => isAbsolute(bin))
    .flatMap((bin) => platform.programEndings.map((end) => join(bin, name + end)))
    .find(isFile);
}

/** Reads the package.json of an installed package. One that can't be read is empty. */
export function readPackage(folder: string): Manifest {
  const read = () => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as Manifest;
  return attempt(read) ?? {};
}
