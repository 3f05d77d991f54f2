import { type Dirent, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { isFolder, isWithin } from '../../files/paths.js';
import { attempt } from '../../model/attempt.js';

/** Chooses among the entries of one folder. */
export interface EntryFilter {
  /** Filters that choose the same entries have the same id. */
  id?: string;
  /** A pattern continues through `..`. */
  leadsUp?: boolean;
  /** If this is given, no entry of another name is chosen. */
  onlyNames?: readonly string[];
  /** The folder is named by a pattern, so a link to it is followed even if it leads back up. */
  isNamed?: boolean;
  takes(name: string): boolean;
  enter(name: string): EntryFilter | undefined;
}

/** Says whether a filter takes the file at this path, or enters the folder if it `mayBeFolder`. */
export function chooses(start: EntryFilter, path: readonly string[], mayBeFolder = false): boolean {
  const last = path.at(-1) ?? '';
  const filter = path
    .slice(0, -1)
    .reduce<EntryFilter | undefined>((outer, name) => outer?.enter(name), start);
  return Boolean(filter?.takes(last) || (mayBeFolder && filter?.enter(last)));
}

/** All paths are real. */
export interface WalkVisitor {
  /** A folder that can't be read has no entries. */
  list(folder: string): Dirent[];
  /** The walk has chosen this file or link, which is an entry of a listed folder. */
  file?(path: string): void;
  /** A chosen link leads to or through this path, which need not exist. */
  linked(path: string): void;
  /** The walk starts at this path, or gets there by a link or by `..`. It need not exist. */
  entered(path: string, filter: EntryFilter): void;
}

/** Visits the files that a filter chooses, following links as the cache does. */
export function walk(start: string, wanted: EntryFilter, visitor: WalkVisitor): void {
  const visited = new Set<string>();
  const pending: [string, EntryFilter | undefined][] = [];
  const jump = (path: string, filter: EntryFilter | undefined) => {
    if (filter) visitor.entered(path, filter);
    pending.push([path, filter]);
  };
  jump(realPathOf(start), wanted);
  for (const [folder, filter] of pending) {
    // A link may lead in a circle.
    const visit = `${folder}\0${filter?.id}`;
    if (!filter || visited.has(visit)) continue;
    visited.add(visit);
    if (filter.leadsUp) jump(dirname(folder), filter.enter('..'));
    if (filter.onlyNames?.every((name) => name === '..')) continue;
    const prefix = join(folder, sep);
    for (const entry of visitor.list(folder)) {
      const { name } = entry;
      const path = prefix + name;
      if (filter.onlyNames?.includes(name) === false) continue;
      if (entry.isDirectory()) {
        pending.push([path, filter.enter(name)]);
        continue;
      }
      const isTaken = filter.takes(name);
      if (isTaken) visitor.file?.(path);
      if (!entry.isSymbolicLink()) continue;
      const hops = hopsOf(path);
      const target = hops.at(-1) ?? path;
      const inner = filter.enter(name);
      if (isTaken || (inner && isFolder(target)))
        for (const hop of [path, ...hops]) visitor.linked(hop);
      if (inner?.isNamed || !isWithin(folder, target)) jump(target, inner);
    }
  }
}

/** Lists each further link on the way from a link to its target, and then the target. */
function hopsOf(link: string): string[] {
  const hops = new Set([link]);
  for (const hop of hops) {
    const text = attempt(() => readlinkSync(hop));
    if (text === undefined) break;
    const next = resolve(dirname(hop), text);
    hops.add(join(realPathOf(dirname(next)), basename(next)));
  }
  return [...hops].slice(1);
}

/** Follows links as far as the path exists. */
export function realPathOf(path: string): string {
  const real = attempt(() => realpathSync.native(path));
  return real ?? (dirname(path) === path ? path : join(realPathOf(dirname(path)), basename(path)));
}
