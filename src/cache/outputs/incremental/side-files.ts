import { lstatSync, readdirSync, readFileSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../../../model/attempt.js';
import { compilePatterns } from '../../globs/patterns.js';
import { hashOf } from '../../snapshot/hash.js';
import { claimsOf } from '../output-claims.js';
import type { SideFile } from '../output-history.js';
import { findProtectedFiles } from '../protected-files.js';
import { sharedStateOf } from '../shared-state.js';
import type { TaskOutputs } from '../task-outputs.js';
import { readBuildInfo } from './tsc-state.js';

/** The search runs after every miss, so it stops early. It goes breadth first. */
const MOST_NAMES = 3000;
const MOST_FILES = 50;
const MOST_BYTES = 1024 * 1024;
const NOT_SEARCHED = /(^|\/)(\.git|\.taskrunner|node_modules\/([^.][^/]*|\.bin|\.pnpm))$/;

export interface SideFiles {
  /** This run wrote these, which are not logs. */
  written: string[];
  /** This run or an earlier one wrote these, and a tool may have read them. */
  state: SideFile[];
}

/** Notes what a run wrote outside its outputs, and picks out what may be a tool's state. */
export async function surveySideFiles(
  { root, task, history, context }: TaskOutputs,
  inputs: readonly string[],
  since: number,
): Promise<SideFiles> {
  const { notes } = history;
  const claims = claimsOf(context.plan).filter(({ project }) => project.root === root);
  const packages = new Set(context.plan.reachable.map(({ project }) => project.root));
  const inputSet = new Set(inputs);
  const isDeclared = (path: string, isFolder: boolean) =>
    isFolder
      ? packages.has(join(root, path)) ||
        claims.some(({ patterns }) => patterns.at(path).matchesAllBeneath)
      : inputSet.has(path) || claims.some(({ patterns }) => patterns.matches(path));
  const found = findSideFiles(root, since, notes.sideFiles, isDeclared);
  // A tracked file that changed meanwhile was most likely edited by the user.
  const { paths: tracked } = await findProtectedFiles(task.project, found, () => true);
  const untracked = found.filter(({ path }) => !tracked.has(path));
  notes.sideFiles = withEarlier(root, untracked, notes.sideFiles);
  // Shared state and that of tsc are removed before a run, unless they have no bearing on these outputs.
  const shared = compilePatterns(sharedStateOf(task), root, 'outputs');
  const isRemoved = (path: string) =>
    shared.matches(path) || path.endsWith('.tsbuildinfo') || readBuildInfo(join(root, path));
  return {
    written: found
      .filter(({ isLog, path }) => !isLog && !shared.matches(path))
      .map(({ path }) => path),
    state: notes.sideFiles.filter(({ path, isOld, isLog }) => isOld && !isLog && !isRemoved(path)),
  };
}

/** Finds the files that changed since a time. `isDeclared` prunes the search. */
function findSideFiles(
  root: string,
  since: number,
  known: readonly SideFile[],
  isDeclared: (path: string, isFolder: boolean) => boolean,
): SideFile[] {
  const found: SideFile[] = [];
  const folders = [''];
  let names = 0;
  for (const prefix of folders) {
    const entries = attempt(() => readdirSync(join(root, prefix), { withFileTypes: true })) ?? [];
    for (const entry of entries) {
      if (++names > MOST_NAMES || found.length === MOST_FILES) return found;
      const path = prefix + entry.name;
      if (NOT_SEARCHED.test(path) || isDeclared(path, entry.isDirectory())) continue;
      if (entry.isDirectory()) folders.push(`${path}/`);
      const stats = entry.isFile() ? attempt(() => lstatSync(join(root, path))) : undefined;
      if (!stats || stats.mtimeMs < since || stats.ctimeMs < since) continue;
      const before = known.find((file) => file.path === path);
      found.push(describe(root, path, stats, before, since));
    }
  }
  return found;
}

/** Joins what this run wrote with what earlier runs wrote and is still there. */
function withEarlier(root: string, found: SideFile[], known: readonly SideFile[]) {
  const earlier = known
    .filter(({ path }) => !found.some((file) => file.path === path))
    .filter(({ path }) => attempt(() => lstatSync(join(root, path))))
    .map((file) => ({ ...file, isOld: true }));
  return [...found, ...earlier].slice(0, MOST_FILES);
}

export function readSideFile(root: string, { path, size }: Pick<SideFile, 'path' | 'size'>) {
  return size > MOST_BYTES ? undefined : attempt(() => readFileSync(join(root, path)));
}

function describe(
  root: string,
  path: string,
  { size, birthtimeMs }: Stats,
  before: SideFile | undefined,
  since: number,
): SideFile {
  const bytes = readSideFile(root, { path, size }) ?? Buffer.alloc(0);
  const isAppended =
    before !== undefined &&
    bytes.length > before.size &&
    hashOf(bytes.subarray(0, before.size)) === before.hash;
  const isOld = before !== undefined || (birthtimeMs > 0 && birthtimeMs < since);
  return { path, size, hash: hashOf(bytes), isLog: isAppended || /(^|[/.])log$/.test(path), isOld };
}
