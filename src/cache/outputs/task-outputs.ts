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
import { Pace } from '../snapshot/pace.js';
import { foldersAbove } from '../key/portable.js';
import { type Displaced, makeFoldersWritable, removeOutputs } from './remove-outputs.js';
import { itemsNotIn, writeItems } from './restore.js';
import { type Item, type Snapshot, takeSnapshot } from '../snapshot/snapshot.js';
import { outputFiles, outputPatterns } from '../key/task-files.js';
import type { TaskRecord } from '../task-record.js';

/** The outputs of one task on disk, while its lock is held. */
export class TaskOutputs {
  readonly #root: string;
  /** Outermost folders that the task found in place, and so may count on. */
  #kept = new Set<string>();

  constructor(
    private readonly plan: Plan,
    private readonly task: PlannedTask,
    private readonly record: TaskRecord,
    private readonly onDisplaced: (displaced: Displaced) => void,
  ) {
    this.#root = task.project.root;
  }

  /** Makes them just what the entry holds, and leaves alone those that already are. */
  async restore(entry: Entry, pace: Pace): Promise<void> {
    const present = (await this.#look(pace)).items();
    const wanted = entry.manifest.outputs;
    const [spare, missing] = [itemsNotIn(present, wanted), itemsNotIn(wanted, present)];
    if (spare.length === 0 && missing.length === 0) return;
    checkPaths(wanted, outputPatterns(this.task));
    this.#refuseShared([...spare, ...missing]);
    await entry.check('files', pace);
    const made = this.#recall(present);
    const folders = new Set(
      wanted.filter((item) => item.kind === 'folder').map(({ path }) => path),
    );
    await this.#remove(
      present,
      spare.filter((item) => item.kind !== 'folder' || !folders.has(item.path)),
      made,
      pace,
    );
    this.#noteMade(wanted);
    await writeItems(this.#root, entry, missing, pace.signal);
  }

  /** Before a run, so that no file of another build can pass for one of this. */
  async clear(cwd: string, pace: Pace): Promise<void> {
    if (!this.task.task.outputs?.length) return;
    const present = (await this.#look(pace)).items();
    this.#refuseShared(present);
    this.#refuseHiddenBuildState(cwd);
    const made = this.#recall(present);
    for (const { path, kind, content } of outermost(present)) {
      if (kind !== 'link' || made.get(path) === content) continue;
      if (unlessMissing(() => statSync(join(this.#root, path)))?.isDirectory())
        throw outputsBehindLink(path);
    }
    await this.#remove(
      present,
      present.filter(({ path }) => !this.#kept.has(path)),
      made,
      pace,
    );
  }

  /** After a run, however it ended. */
  async collect(): Promise<Snapshot> {
    const snapshot = await this.#look(new Pace());
    this.#refuseShared(snapshot.items());
    if (this.task.task.outputs?.length) this.#noteMade(snapshot.items());
    return snapshot;
  }

  #look(pace: Pace): Promise<Snapshot> {
    return takeSnapshot(outputFiles(this.task), { pace });
  }

  #recall(present: readonly Item[]): Map<string, string> {
    const made = this.record.made();
    const found = outermost(present).filter(
      ({ kind, path }) => kind === 'folder' && !made.has(path),
    );
    this.#kept = new Set(found.map(({ path }) => path));
    return made;
  }

  #noteMade(items: readonly Item[]): void {
    const made = items.filter(({ path, kind }) => kind !== 'folder' || !this.#kept.has(path));
    this.record.noteMade(made.map(({ path, content }) => [path, content]));
  }

  async #remove(
    present: readonly Item[],
    items: readonly Item[],
    made: Map<string, string>,
    pace: Pace,
  ) {
    makeFoldersWritable(this.#root, present);
    const displaced = await removeOutputs(this.#root, items, made, pace);
    if (displaced) this.onDisplaced(displaced);
  }

  #refuseShared(items: readonly Item[]): void {
    for (const rival of rivalsOf(this.plan, this.task.project, this.task.task)) {
      const shared = items.find(
        ({ path, kind }) => kind !== 'folder' && rival.covers(this.#root, path),
      );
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

function outermost(items: readonly Item[]): Item[] {
  const paths = new Set(items.map(({ path }) => path));
  return items.filter(({ path }) => !paths.has(foldersAbove(path).at(-1) ?? ''));
}
