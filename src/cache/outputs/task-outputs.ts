import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { portablePath } from '../../files/paths.js';
import type { Plan, PlannedTask } from '../../model/plan.js';
import { actionText } from '../../model/text/describe.js';
import { allSteps } from '../../model/task.js';
import { checkPaths } from '../entry/check-entry.js';
import type { Entry } from '../entry/entry.js';
import { outputsBehindLink } from './list-outputs.js';
import { unlessMissing } from '../snapshot/listing.js';
import { NotCacheable } from '../key/not-cacheable.js';
import { claimsOf, rivalsOf } from './output-claims.js';
import { TimeSlice } from '../snapshot/time-slice.js';
import { foldersAbove } from '../key/path-text.js';
import { type Displaced, makeFoldersWritable, removeOutputs } from './remove-outputs.js';
import { itemsNotIn, writeItems } from './restore.js';
import { type FileItem, type Snapshot, takeSnapshot } from '../snapshot/snapshot.js';
import { outputFiles, outputPatterns } from '../key/task-files.js';
import type { TaskRecord } from '../task-record.js';

/** Manages one task's outputs on disk. The caller holds the task's lock. */
export class TaskOutputs {
  readonly #root: string;
  #made = new Map<string, string>();
  /** These outermost folders existed before the task ran, so it may rely on them. */
  #kept = new Set<string>();

  constructor(
    private readonly plan: Plan,
    private readonly task: PlannedTask,
    private readonly record: TaskRecord,
    private readonly onDisplaced: (displaced: Displaced) => void,
  ) {
    this.#root = task.project.root;
  }

  /** Makes the outputs match the entry, and leaves alone those that already do. */
  async restore(entry: Entry, slice: TimeSlice): Promise<void> {
    const present = (await this.#snapshot(slice)).items();
    const wanted = entry.manifest.outputs;
    const [spare, missing] = [itemsNotIn(present, wanted), itemsNotIn(wanted, present)];
    if (spare.length === 0 && missing.length === 0) return;
    checkPaths(wanted, outputPatterns(this.task));
    this.#refuseOverlap([...spare, ...missing]);
    await entry.check('files', slice);
    this.#loadRecord(present);
    const folders = new Set(wanted.filter(isFolder).map(({ path }) => path));
    const unwanted = spare.filter((item) => !isFolder(item) || !folders.has(item.path));
    await this.#remove(present, unwanted, slice);
    this.#noteMade(wanted);
    await writeItems(this.#root, entry, missing, slice.signal);
  }

  /** Removes the outputs before a run, so that no file of an earlier build gets stored. */
  async clear(cwd: string, slice: TimeSlice): Promise<void> {
    if (!this.task.task.outputs?.length) return;
    const present = (await this.#snapshot(slice)).items();
    this.#refuseOverlap(present);
    this.#refuseHiddenBuildState(cwd);
    this.#loadRecord(present);
    for (const { path, kind, content } of outermost(present)) {
      if (kind !== 'link' || this.#made.get(path) === content) continue;
      if (unlessMissing(() => statSync(join(this.#root, path)))?.isDirectory())
        throw outputsBehindLink(path);
    }
    const unwanted = present.filter(({ path }) => !this.#kept.has(path));
    await this.#remove(present, unwanted, slice);
  }

  /** Records the outputs after a run, however it ended. */
  async collect(): Promise<Snapshot> {
    const snapshot = await this.#snapshot(new TimeSlice());
    this.#refuseOverlap(snapshot.items());
    if (this.task.task.outputs?.length) this.#noteMade(snapshot.items());
    return snapshot;
  }

  #snapshot(slice: TimeSlice): Promise<Snapshot> {
    return takeSnapshot(outputFiles(this.task), { slice });
  }

  #loadRecord(present: readonly FileItem[]): void {
    this.#made = this.record.made();
    const folders = outermost(present).filter(isFolder);
    this.#kept = new Set(folders.map(({ path }) => path).filter((path) => !this.#made.has(path)));
  }

  #noteMade(items: readonly FileItem[]): void {
    const made = items.filter(({ path, kind }) => kind !== 'folder' || !this.#kept.has(path));
    this.record.noteMade(made.map(({ path, content }) => [path, content]));
  }

  async #remove(present: readonly FileItem[], items: readonly FileItem[], slice: TimeSlice) {
    makeFoldersWritable(this.#root, present);
    const displaced = await removeOutputs(this.#root, items, this.#made, slice);
    if (displaced) this.onDisplaced(displaced);
  }

  #refuseOverlap(items: readonly FileItem[]): void {
    for (const rival of rivalsOf(this.plan, this.task.project, this.task.task)) {
      const shared = items.find((item) => !isFolder(item) && rival.covers(this.#root, item.path));
      if (shared) throw new NotCacheable(`${shared.path} is an output of ${rival.task.name} too`);
    }
  }

  /** tsc trusts this file over the disk, and would not write again the outputs that we remove. */
  #refuseHiddenBuildState(cwd: string): void {
    const commands = allSteps(this.task.task.steps).map((step) => actionText(step.action));
    if (!commands.some((command) => /\b(tsc|tsgo)\b/.test(command))) return;
    const state = (unlessMissing(() => readdirSync(cwd)) ?? [])
      .filter((name) => name.endsWith('.tsbuildinfo'))
      .map((name) => portablePath(this.#root, join(cwd, name)))
      .find((path) => !claimsOf(this.plan).some((claim) => claim.covers(this.#root, path)));
    if (state) throw new NotCacheable(`tsc keeps its state in ${state}. Add that to the outputs`);
  }
}

function isFolder({ kind }: FileItem): boolean {
  return kind === 'folder';
}

function outermost(items: readonly FileItem[]): FileItem[] {
  const paths = new Set(items.map(({ path }) => path));
  return items.filter(({ path }) => !paths.has(foldersAbove(path).at(-1) ?? ''));
}
