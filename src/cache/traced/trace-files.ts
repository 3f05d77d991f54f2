import { lstatSync, readdirSync } from 'node:fs';
import { basename, delimiter, dirname, isAbsolute, join, resolve } from 'node:path';
import { isFile, isWithin, portablePath } from '../../files/paths.js';
import { attempt } from '../../model/attempt.js';
import {
  type Access,
  accessesInOrder,
  type History,
  type TraceResult,
  WRITES,
} from '../../process/trace/trace-result.js';
import { realPathOf } from '../inputs/walk.js';
import { isInGit, isPureCache } from './known-paths.js';
import type { TracedPlace } from './place.js';
import type { Repository } from './repository.js';

type Paths = TraceResult['paths'];

/** These accesses let what was at a path flow into the task's result. */
const USES_CONTENT = new Set<Access>([
  'read',
  'executed',
  'link',
  'updated',
  'touched',
  'movedAway',
]);

export function isWritten(history: History): boolean {
  return WRITES.some((access) => history[access] !== undefined);
}

/** Lists the accesses up to the first write, which are those that met what was there before. */
export function earlyAccesses(history: History): Access[] {
  const order = accessesInOrder(history);
  const firstWrite = order.findIndex((access) => WRITES.some((write) => write === access));
  return firstWrite === -1 ? order : order.slice(0, firstWrite + 1);
}

export function usesOldContent(history: History): boolean {
  const early = earlyAccesses(history);
  return early[0] !== 'missing' && early.some((access) => USES_CONTENT.has(access));
}

/** Gives the histories by path from the top, with the files that came in a renamed folder. */
export function historiesInside(paths: Paths, repository: Repository): Map<string, History> {
  const all = new Map(paths);
  const inside = new Map<string, History>();
  for (const [file, history] of all) {
    const path = repository.pathOf(file);
    if (path === undefined) continue;
    inside.set(path, history);
    const { movedHere } = history;
    if (!movedHere || !attempt(() => lstatSync(file).isDirectory())) continue;
    for (const name of readdirSync(file)) {
      if (!all.has(join(file, name))) all.set(join(file, name), { movedHere });
    }
  }
  return inside;
}

/**
 * Lists the files of the repository that a trace read before writing them, and those that it wrote
 * and left. The paths are absolute. Git's files and the known caches of tools are left out.
 */
export function filesOfTrace(paths: Paths, repository: Repository) {
  const files = { read: [] as string[], written: [] as string[] };
  for (const [path, history] of historiesInside(paths, repository)) {
    const file = repository.fileOf(path);
    if (isInGit(path) || isPureCache(path) || !isFile(file)) continue;
    const early = earlyAccesses(history);
    if (early[0] !== 'missing' && (early.includes('read') || early.includes('executed')))
      files.read.push(file);
    if (isWritten(history)) files.written.push(file);
  }
  return { read: files.read.sort(), written: files.written.sort() };
}

/** Sorts out what matters among the paths outside the repository. */
export function pathsOutside(paths: Paths, place: TracedPlace) {
  const { repository, searchPath } = place;
  const named = new Set(place.namedPaths().filter((file) => repository.isWorthNaming(file)));
  const searched = new Set(searchPath.split(delimiter).filter(isAbsolute).map(realPathOf));
  const linked = linkTargets(paths, repository);
  const histories = new Map<string, History>();
  const programs = new Set<string>();
  const foundOnPath = new Set<string>();
  const results: string[] = [];
  const outside = [...paths].filter(
    ([file]) => repository.pathOf(file) === undefined && !repository.isInOwnGit(file),
  );
  for (const [file, history] of outside) {
    if (!searched.has(dirname(file)) || isWritten(history)) continue;
    // A task may only ask whether a program is installed, as `command -v` does.
    if (history.missing) programs.add(basename(file));
    const real = history.executed || history.link ? realPathOf(file) : undefined;
    if (real === undefined || !paths.get(real)?.executed) continue;
    programs.add(basename(file));
    foundOnPath.add(file).add(real);
  }
  for (const [file, history] of outside) {
    const isLinked = linked.some((target) => isWithin(file, target));
    const isNamed = named.has(file) || named.has(dirname(file));
    if (isWritten(history)) {
      const isLog = accessesInOrder(history).every((it) => /updated|missing|stat/.test(it));
      const isLeft = isFile(file) || history.removed === Math.min(...writeTimes(history));
      const isMeant = isLinked || (isNamed && !repository.isScratchOutside(file));
      if (!isLog && isLeft && !isPureCache(file) && (isMeant || repository.isResultOutside(file)))
        results.push(file);
    } else if (foundOnPath.has(file) || file === process.execPath || isPureCache(file)) {
      continue;
    } else if (isLinked || isNamed || history.executed || isOwnSource(file, history, repository)) {
      histories.set(file, history);
      // The task may have come here by `..`, which leads elsewhere in another checkout.
      const isPlaced = history.executed || file.includes('/node_modules/');
      if (!isPlaced) histories.set(portablePath(repository.top, file), history);
    }
  }
  return { histories, programs, results };
}

function isOwnSource(file: string, history: History, repository: Repository): boolean {
  // Tools look in every folder above the repository, and those hold all sorts of things.
  if (isWithin(repository.top, file) || !repository.isSourceOutside(file)) return false;
  return history.listed !== undefined || (!history.missing && isFile(file));
}

function writeTimes(history: History): number[] {
  return WRITES.flatMap((access) => history[access] ?? []);
}

/** Lists the places outside to which the repository's links have led, as after `npm link`. */
function linkTargets(paths: Paths, repository: Repository): string[] {
  const targets = new Set<string>();
  for (const [file, { link }] of paths) {
    if (!link || repository.pathOf(file) === undefined) continue;
    const target = realPathOf(resolve(file));
    if (repository.pathOf(target) === undefined && !isWithin(repository.top, target))
      targets.add(target);
  }
  return [...targets];
}
