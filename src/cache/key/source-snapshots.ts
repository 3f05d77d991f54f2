import { fstatSync, lstatSync, readdirSync, readlinkSync, type Stats } from 'node:fs';
import { basename, dirname, sep } from 'node:path';
import { isWithin, portablePath } from '../../files/paths.js';
import { attempt } from '../../model/attempt.js';
import { type Plan, type PlannedTask, withAllUsed } from '../../model/plan.js';
import { storeFolder } from '../entry/store.js';
import { compilePatterns, type Patterns } from '../globs/patterns.js';
import { type SourceInput, sourceFilter, wantedIn } from '../inputs/source-filter.js';
import { trackedPaths } from '../inputs/tracked-files.js';
import { type EntryFilter, realPathOf, walk } from '../inputs/walk.js';
import { kindOf, Listing, statsOf, unlessMissing } from '../snapshot/listing.js';
import {
  type FileSet,
  type ReadOptions,
  type Snapshot,
  takeSnapshot,
} from '../snapshot/snapshot.js';
import type { TimeSlice } from '../snapshot/time-slice.js';
import { withoutRoots } from './path-text.js';

/** A user may edit a file while the run waits, so a snapshot is shared only for this long. */
const MOST_AGE_MS = 3000;

type IsBuilt = (path: string, isFolder: boolean) => boolean;

/** Reads the folders that `cache: true` brings in. Tasks share each reading until a command runs. */
export class SourceSnapshots {
  readonly #tracked = new Map<string, Promise<ReadonlySet<string>>>();
  readonly #sets = new Map<string, FileSet>();
  readonly #taken = new Map<FileSet, { at: number; snapshot: Promise<Snapshot> }>();
  readonly #built = new Map<number, IsBuilt>();
  readonly #stages = new Map<PlannedTask, number>();
  /** A service may write at any time. */
  readonly #canShare: boolean;

  /** The run itself writes `ownFiles`, such as its reports. */
  constructor(
    private readonly plan: Plan,
    private readonly ownFiles: readonly string[] = [],
  ) {
    this.#canShare = !plan.reachable.some(({ task }) => task.service);
    for (const [index, stage] of plan.stages.entries()) {
      for (const task of withAllUsed(stage))
        if (!this.#stages.has(task)) this.#stages.set(task, index);
    }
  }

  /** Call this when files may have changed. */
  forget(): void {
    this.#taken.clear();
  }

  /** git is asked once a run for each workspace. */
  trackedIn(top: string): Promise<ReadonlySet<string>> {
    const tracked = this.#tracked.get(top) ?? trackedPaths(top);
    this.#tracked.set(top, tracked);
    return tracked;
  }

  /** The set's paths are relative to `top`, the root of the workspace or else of the project. */
  filesOf(task: PlannedTask, input: SourceInput, top: string, withIgnored: boolean): FileSet {
    const { root } = task.project;
    const wanted = input.exclusions.length > 0 ? wantedIn(input, root).id : '';
    const { folder, outputs, without } = input;
    const own = outputs.length > 0 && [portablePath(folder, root), outputs];
    const id = JSON.stringify([
      'sources',
      portablePath(top, folder),
      wanted,
      own,
      !without,
      withIgnored,
    ]);
    const stage = this.#stages.get(task) ?? 0;
    const name = `${stage} ${top} ${id}`;
    const set = this.#sets.get(name) ?? {
      root: top,
      id,
      isOfSources: true,
      list: async (slice) => {
        const facts = { tracked: await this.trackedIn(top), isBuilt: this.#builtFrom(stage) };
        const filter = sourceFilter(input, [root, top], { ...facts, withIgnored });
        return listSources(top, folder, filter, slice);
      },
    };
    this.#sets.set(name, set);
    return set;
  }

  /** Reads any set. Only those from `filesOf` are shared. */
  read(set: FileSet, reading: ReadOptions): Promise<Snapshot> {
    if (!set.isOfSources) return takeSnapshot(set, reading);
    const known = this.#taken.get(set);
    if (known && this.#canShare && Date.now() - known.at < MOST_AGE_MS)
      // The task that began the reading may have been stopped.
      return known.snapshot.catch(() => takeSnapshot(set, reading));
    const snapshot = takeSnapshot(set, reading);
    this.#taken.set(set, { at: Date.now(), snapshot });
    return snapshot;
  }

  /**
   * What the tasks of this stage or a later one declare as outputs is no source, even where git
   * doesn't ignore it. A task that reads it needs its maker, and so has it in its key.
   */
  #builtFrom(stage: number): IsBuilt {
    const known = this.#built.get(stage);
    if (known) return known;
    const byRoot = new Map<string, Patterns>();
    const own = new Set(this.ownFiles);
    const declared = new Map<string, string[]>();
    for (const [{ task, project }, index] of this.#stages) {
      own.add(storeFolder(this.plan.project, project));
      if (index < stage || !task.outputs?.length) continue;
      const patterns = task.outputs.map((pattern) => pattern.replace(/^!/, ''));
      declared.set(project.root, [...(declared.get(project.root) ?? []), ...patterns]);
    }
    const isBuilt: IsBuilt = (path, isFolder) => {
      if (own.has(path)) return true;
      for (let root = dirname(path), rest = basename(path); root !== dirname(root);) {
        const patterns = declared.get(root);
        if (patterns && !byRoot.has(root))
          byRoot.set(root, compilePatterns(patterns, root, 'outputs'));
        const state = byRoot.get(root)?.at(rest);
        if (isFolder ? state?.matchesAllBeneath : state?.matches) return true;
        [root, rest] = [dirname(root), `${basename(root)}/${rest}`];
      }
      return false;
    };
    this.#built.set(stage, isBuilt);
    return isBuilt;
  }
}

let ownStreams: Stats[] | undefined;

/** `taskrunner build > build.txt` changes a file in the project that no task reads or writes. */
export function isOwnStream(file: string, { ino }: Pick<Stats, 'ino'>): boolean {
  ownStreams ??= [1, 2].flatMap((fd) => attempt(() => fstatSync(fd)) ?? []);
  return ownStreams.some((it) => it.isFile() && it.ino === ino && it.dev === lstatSync(file).dev);
}

async function listSources(top: string, folder: string, filter: EntryFilter, slice: TimeSlice) {
  const files = new Set<string>();
  walk(folder, filter, {
    list: (at) => unlessMissing(() => readdirSync(at, { withFileTypes: true })) ?? [],
    file: (path) => files.add(path),
    linked: (path) => files.add(path),
    entered() {},
  });
  const [listing, realTop] = [new Listing(), realPathOf(top)];
  for (const file of [...files].sort()) {
    if (slice.isOver()) await slice.pause();
    const stats = unlessMissing(() => statsOf(file));
    if (!stats || isOwnStream(file, stats)) continue;
    const path = isWithin(file, realTop)
      ? file.slice(realTop.length + 1).replaceAll(sep, '/')
      : portablePath(realTop, file);
    const kind = kindOf(stats.mode);
    if (kind === 'file' || kind === 'link') listing.add(path, stats);
    if (kind === 'link') listing.linkTargets.set(path, withoutRoots(readlinkSync(file), [realTop]));
  }
  return listing;
}
