import { unlinkSync } from 'node:fs';
import { join, posix } from 'node:path';
import { isFile, portablePath } from '../../files/paths.js';
import type { CacheOptions } from '../../model/cache.js';
import type { Plan, PlannedTask } from '../../model/plan.js';
import { compilePatterns } from '../globs/patterns.js';
import type { Fingerprints } from '../key/fingerprints.js';
import { NotCacheable } from '../key/not-cacheable.js';
import { foldersAbove } from '../key/path-text.js';
import { outputFiles, outputPatterns } from '../key/task-files.js';
import { STAT } from '../snapshot/listing.js';
import { type FileItem, type Snapshot, takeSnapshot } from '../snapshot/snapshot.js';
import { TimeSlice } from '../snapshot/time-slice.js';
import type { TaskRecord } from '../task-record.js';
import { Displaced } from './aside/displaced.js';
import { withoutExtensions } from './incremental/output-names.js';
import { findTscState } from './incremental/tsc-state.js';
import { laterWritesIn } from './later-writes.js';
import { contentOf } from './aside/move-files.js';
import { listOutputs } from './list-outputs.js';
import { sharedStateOf } from './shared-state.js';
import { commandsOf, type OtherTasks } from './other-tasks.js';
import { claimsOf, rivalsOf } from './output-claims.js';
import { OutputHistory } from './output-history.js';
import { findProtectedFiles, type ProtectedFiles } from './protected-files.js';
import { type FileVersion, SetAside } from './aside/set-aside.js';

export interface OutputsContext {
  plan: Plan;
  options: Pick<CacheOptions, 'notice' | 'surroundings' | 'force'>;
  otherTasks: OtherTasks;
  fingerprints: Fingerprints;
}

/** These files among the outputs are not the task's to clear. */
export interface StayingFiles extends ProtectedFiles {
  /** Another task of this run wrote these. They are in `paths` too. */
  ofOtherTasks: Set<string>;
}

/** Holds what a hit and a run both do with a task's outputs. The caller holds the task's lock. */
export class TaskOutputs {
  readonly root: string;
  readonly aside: SetAside;
  readonly displaced: Displaced;
  #history: OutputHistory | undefined;
  readonly #recovered = new Set<string>();

  constructor(
    readonly context: OutputsContext,
    readonly task: PlannedTask,
    readonly record: TaskRecord,
  ) {
    this.root = task.project.root;
    this.aside = new SetAside(this.root, record.fileName);
    this.displaced = new Displaced(this.root);
  }

  /** A hit that changes nothing never reads the history. */
  get history(): OutputHistory {
    return (this.#history ??= new OutputHistory(this.root, this.record));
  }

  snapshot(slice = new TimeSlice()): Promise<Snapshot> {
    return takeSnapshot(outputFiles(this.task), { slice });
  }

  /** After an error or a killed runner, brings back what was set aside and not written again. */
  async recover(): Promise<void> {
    const files = await this.aside.list();
    if (files.length === 0) return;
    for (const { path } of files) this.#recovered.add(path);
    const left = this.aside.bringBack(files);
    const now = new Map<string, string | undefined>();
    for (const { path } of left) now.set(path, await contentOf(join(this.root, path)));
    await this.discard(left, now);
  }

  async findStaying(snapshot: Snapshot): Promise<StayingFiles> {
    const { history } = this;
    const items = snapshot.items();
    const isMade = (file: FileItem) => history.isMade(file);
    const found = await findProtectedFiles(this.task.project, items.filter(isFileOrLink), isMade);
    const since = this.context.otherTasks.firstStartBesides(this.task);
    const ofOthers = items.filter((item, index) => {
      const changedAt = snapshot.listing.stat(index, STAT.ctime);
      const isOwn = isMade(item) && changedAt <= history.notes.at + 1;
      return isFileOrLink(item) && changedAt >= since && !isOwn && !this.#recovered.has(item.path);
    });
    const ofOtherTasks = new Set(ofOthers.map(({ path }) => path));
    return { ...found, paths: new Set([...found.paths, ...ofOtherTasks]), ofOtherTasks };
  }

  /** Lists the outermost folders that the task did not make, and may therefore rely on. */
  foundFolders(items: readonly FileItem[]): Set<string> {
    const folders = outermost(items).filter(({ kind }) => kind === 'folder');
    return new Set(folders.map(({ path }) => path).filter((path) => !this.history.made.has(path)));
  }

  /** Lists the versions that hits replaced, less those whose path was written since. */
  replacedByHits({ listing }: Snapshot): FileVersion[] {
    const { replaced, at } = this.history.notes;
    const isNewer = (_: string, index: number) => listing.stat(index, STAT.mtime) > at + 1;
    const newer = new Set(listing.paths.filter(isNewer));
    return replaced.filter(({ path }) => !newer.has(path));
  }

  /** Removes tsc's state of these outputs, and state shared with other tasks, so that all is written again. */
  async dropToolState(inputs: readonly string[]): Promise<void> {
    const { root, task } = this;
    const { cwd } = await this.context.options.surroundings(task);
    const state = findTscState({
      root,
      cwd,
      inputs,
      commands: [commandsOf(task), JSON.stringify(task.project.manifest ?? {})].join('\n'),
      sideFiles: this.history.notes.sideFiles.map(({ path }) => path),
      outputs: outputPatterns(task),
    });
    const shared = compilePatterns(sharedStateOf(task), root, 'outputs');
    const { paths } = await listOutputs(root, shared, new TimeSlice());
    const files = paths.filter((path) => isFile(join(root, path))).map((path) => ({ path }));
    const kept = (await findProtectedFiles(task.project, files, () => true)).paths;
    const sharedFiles = files.map(({ path }) => path).filter((path) => !kept.has(path));
    for (const path of new Set([...state, ...sharedFiles])) {
      if (claimsOf(this.context.plan).some((claim) => claim.covers(root, path))) continue;
      const file = { path: path.replaceAll('../', ''), content: '' };
      await this.displaced.keepAsPrevious(join(root, path), file);
    }
  }

  /**
   * Disposes of files that were set aside and don't come back. `now` gives the contents of the
   * present outputs. A file is deleted only if the same one is in its place, or if it is out of date
   * and an entry holds it.
   */
  async discard(
    files: readonly FileVersion[],
    now: ReadonlyMap<string, string | undefined>,
    obsolete: ReadonlySet<string> = new Set(),
  ): Promise<void> {
    const kinds = new Set(
      [...now.keys()].flatMap((path) => [posix.extname(path), withoutExtensions(path)]),
    );
    // A file that was saved while the task ran is in its entry too, but looks like nothing else there.
    const looksBuilt = (path: string) =>
      kinds.has(posix.extname(path)) || kinds.has(withoutExtensions(path));
    const later = laterWritesIn(this.context.plan, this.record);
    const moved = new Map<string, string[]>();
    for (const file of files) {
      const from = this.aside.fileOf(file.path);
      if (now.get(file.path) === file.content) {
        unlinkSync(from);
        continue;
      }
      const isHeld = (await this.history.entryHolding(file)) !== undefined;
      const isRewritten = now.has(file.path);
      const isBuilt =
        later.get(file.path) === file.content ||
        (isHeld && looksBuilt(file.path)) ||
        (isRewritten && this.history.isMade(file));
      if (isHeld && (isRewritten || obsolete.has(file.path))) {
        unlinkSync(from);
      } else if (isBuilt) {
        await this.displaced.keepAsPrevious(from, file);
      } else {
        const folder = await this.displaced.keep(from, file);
        if (!moved.has(folder)) moved.set(folder, []);
        moved.get(folder)?.push(file.path);
      }
    }
    this.aside.tidy();
    for (const [folder, paths] of moved) this.#reportDisplaced(paths, folder);
  }

  refuseOverlap(items: readonly FileItem[]): void {
    const { plan, otherTasks } = this.context;
    const beside = otherTasks.beside(this.task).map(({ task }) => task);
    for (const rival of rivalsOf(plan, this.task.project, this.task.task, beside)) {
      const shared = items.find(
        ({ kind, path }) => kind !== 'folder' && rival.covers(this.root, path),
      );
      if (shared) throw new NotCacheable(`${shared.path} is an output of ${rival.task.name} too`);
    }
  }

  #reportDisplaced(paths: readonly string[], folder: string): void {
    const place = portablePath(this.context.plan.project.root, folder);
    const [was, it] = paths.length > 1 ? ['were', 'them'] : ['was', 'it'];
    this.context.options.notice(
      'alert',
      `${someOf(paths)} ${was} among the outputs of ${this.task.name}, and may hold your own work. You can find ${it} in ${place}`,
    );
  }
}

export function someOf([first = '', ...rest]: readonly string[]): string {
  return rest.length > 0 ? `${first} and ${rest.length} more` : first;
}

export function isFileOrLink({ kind }: FileItem): boolean {
  return kind === 'file' || kind === 'link';
}

export function contentsByPath(files: readonly FileVersion[]): Map<string, string> {
  return new Map(files.map(({ path, content }) => [path, content]));
}

export function outermost(items: readonly FileItem[]): FileItem[] {
  const paths = new Set(items.map(({ path }) => path));
  return items.filter(({ path }) => !paths.has(foldersAbove(path).at(-1) ?? ''));
}
