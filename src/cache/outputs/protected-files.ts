import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { nearestHolding, portablePath } from '../../files/paths.js';
import type { Project } from '../../model/project.js';
import { localCommands } from '../../process/library/local-commands.js';
import { GIT_ENV } from '../inputs/tracked-files.js';
import { foldersAbove } from '../key/path-text.js';

const MOST_PATHSPECS = 50;

interface HasPath {
  path: string;
}

export interface ProtectedFiles {
  /** These are the env files and the files that git tracks. They are never cleared. */
  paths: Set<string>;
  /** Git holds these as they are, so they need no copy. */
  inGit: Set<string>;
}

export function hasEnvFileName(path: string): boolean {
  return posix.basename(path).startsWith('.env');
}

/** Finds the outputs that belong to the user. If git can't answer, `isMade` decides. */
export async function findProtectedFiles<File extends HasPath>(
  { root, envFiles }: Project,
  files: readonly File[],
  isMade: (file: File) => boolean,
): Promise<ProtectedFiles> {
  const named = new Set(envFiles.map((file) => portablePath(root, file)));
  const isEnvFile = (path: string) => named.has(path) || hasEnvFileName(path);
  const paths = new Set(files.map(({ path }) => path).filter(isEnvFile));
  const inGit = new Set<string>();
  for (const [prefix, inside] of byRepository(root, files)) {
    const tags = await gitTags(join(root, prefix), topNames(inside, prefix)).catch(() => undefined);
    for (const file of inside) {
      const tag = tags?.get(file.path.slice(prefix.length).normalize());
      if (tags ? tag : !isMade(file)) paths.add(file.path);
      if (tag === 'H') inGit.add(file.path);
    }
  }
  return { paths, inGit };
}

/** Groups files by the folder in which to ask git: the root, a submodule or a nested worktree. */
function byRepository<File extends HasPath>(
  root: string,
  files: readonly File[],
): Map<string, File[]> {
  const groups = new Map<string, File[]>();
  if (files.length === 0) return groups;
  const folders = new Set(files.flatMap(({ path }) => foldersAbove(path)));
  const nested = [...folders].filter((folder) => existsSync(join(root, folder, '.git')));
  const prefixes = nested.map((folder) => `${folder}/`).sort();
  if (nearestHolding('.git', root)) prefixes.unshift('');
  for (const file of files) {
    const prefix = prefixes.findLast((each) => file.path.startsWith(each));
    if (prefix === undefined) continue;
    if (!groups.has(prefix)) groups.set(prefix, []);
    groups.get(prefix)?.push(file);
  }
  return groups;
}

function topNames(files: readonly HasPath[], prefix: string): string[] {
  const names = new Set(files.map(({ path }) => path.slice(prefix.length).replace(/\/.*/s, '')));
  return names.size > MOST_PATHSPECS ? ['.'] : [...names];
}

/** Gives git's letter for each tracked file: `H` if it is unmodified. */
async function gitTags(cwd: string, names: readonly string[]): Promise<Map<string, string>> {
  const args = ['ls-files', '-z', '-v', '--cached', '--modified', '--', ...names];
  const listed = await localCommands.capture(['git', ...args], { cwd, env: GIT_ENV });
  // A modified file is listed twice, with `C` last.
  return new Map(listed.split('\0').map((line) => [line.slice(2).normalize(), line.charAt(0)]));
}
