import type { CacheOptions } from '../model/cache.js';
import { messageOf } from '../model/errors.js';
import { isGroup, type Plan, type PlannedTask } from '../model/plan.js';
import { describeChanges, listed } from './key/describe-changes.js';
import { BadEntry } from './entry/entry-format.js';
import { Entry } from './entry/entry.js';
import { type Fingerprint, Fingerprints } from './key/fingerprints.js';
import { Pace } from './snapshot/pace.js';
import { handsOn, needsOf, wantsCaching } from './key/reach.js';
import { itemsNotIn } from './outputs/restore.js';
import { openSharedCache } from './shared/settings.js';
import { digestOf, takeSnapshot } from './snapshot/snapshot.js';
import { entryFile, storeFolder } from './entry/store.js';
import { outputFiles } from './key/task-files.js';
import { TaskRecord } from './task-record.js';

interface Verdict {
  headline: string;
  details?: string[];
  /** What the task makes can't be known without running or fetching it. */
  isOpen: boolean;
}

/** Says of each task in the plan whether it would run, and why. Runs nothing and stores nothing. */
export async function explain(plan: Plan, options: CacheOptions): Promise<string> {
  const explainer = new Explainer(plan, options);
  const lines: string[] = [];
  for (const task of plan.tasks) {
    const { headline, details = [] } = await explainer.judge(task);
    lines.push(`${task.name} ${headline}`, ...details.map((detail) => `  ${detail}`));
  }
  return `${lines.join('\n')}\n`;
}

class Explainer {
  readonly #fingerprints: Fingerprints;
  readonly #shared: ReturnType<typeof openSharedCache>;
  readonly #open = new Set<PlannedTask>();
  readonly #restored = new Set<PlannedTask>();
  readonly #reading = { pace: new Pace(), readOnly: true };

  constructor(
    private readonly plan: Plan,
    private readonly options: CacheOptions,
  ) {
    this.#fingerprints = new Fingerprints(plan, options.surroundings);
    this.#shared = openSharedCache(plan.project, options.notice);
  }

  async judge(task: PlannedTask): Promise<Verdict> {
    const verdict = await this.#verdictOn(task).catch((error: unknown) => runs(messageOf(error)));
    if (verdict.isOpen) this.#open.add(task);
    return verdict;
  }

  async #verdictOn(task: PlannedTask): Promise<Verdict> {
    if (isGroup(task)) return { headline: 'is a group, and runs nothing itself.', isOpen: false };
    if (task.task.service) return runs('a service is never cached');
    if (task.task.on !== undefined) return runs('a task on other hosts is never cached');
    if (!wantsCaching(task)) return runs('it has no inputs');
    const print = await this.#fingerprints.take(task, this.#reading);
    if (this.options.force) return runs('--force is given');

    const record = new TaskRecord(task);
    const last = record.last();
    const unsettled = [...needsOf(task)].filter(
      (need) => !handsOn(need) && need.task.outputs?.length,
    );
    const caveats = unsettled
      .filter((need) => this.#open.has(need))
      .map(
        (need) =>
          `That holds unless the outputs of ${need.name} come out otherwise than they are now.`,
      );
    for (const folder of [storeFolder(this.plan.project, task.project), last?.store ?? []].flat()) {
      const restores = await this.#tryEntry(task, entryFile(folder, print.key), print);
      if (restores)
        return {
          headline: 'is cached.',
          details: [...restores, ...caveats],
          isOpen: caveats.length > 0,
        };
    }
    if (!record.wasForced(print.key) && (await (await this.#shared)?.has(print.key))) {
      return { headline: 'has an entry in the shared cache.', details: caveats, isOpen: true };
    }
    if (last?.key === print.key) return runs('its entry is no longer in the cache');
    const lastParts = record.lastParts();
    if (!lastParts) return runs('it has not been cached here yet');
    const pending = unsettled
      .filter((need) => this.#restored.has(need))
      .map(
        (need) =>
          `The outputs of ${need.name} would be restored first, which may undo some of these.`,
      );
    const details = [...describeChanges(lastParts, print), ...pending];
    return { headline: 'would run. Since it was last cached:', details, isOpen: true };
  }

  /** What a hit would put right. Absent if there is no such entry. */
  async #tryEntry(
    task: PlannedTask,
    file: string,
    { key }: Fingerprint,
  ): Promise<string[] | undefined> {
    let entry: Entry | undefined;
    try {
      if (!(entry = Entry.open(file, key))) return undefined;
      await entry.check('log', this.#reading.pace);
      const present = (await takeSnapshot(outputFiles(task), this.#reading)).items();
      const missing = itemsNotIn(entry.manifest.outputs, present).map(({ path }) => path);
      const stored = new Set(entry.manifest.outputs.map(({ path }) => path));
      const spare = present.map(({ path }) => path).filter((path) => !stored.has(path));
      if (missing.length + spare.length === 0) return [];
      await entry.check('files', this.#reading.pace);
      this.#fingerprints.foreseenOutputs.set(task, digestOf(entry.manifest.outputs));
      this.#restored.add(task);
      return listed([
        ...missing.map((path) => `${path} would be restored`),
        ...spare.map((path) => `${path} would be removed`),
      ]);
    } catch (error) {
      throw error instanceof BadEntry ? new Error(`its entry ${error.message}`) : error;
    } finally {
      entry?.close();
    }
  }
}

function runs(reason: string): Verdict {
  return { headline: `would run: ${reason}.`, isOpen: true };
}
