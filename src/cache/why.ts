import type { CacheOptions } from '../model/cache.js';
import { messageOf } from '../model/errors.js';
import { isGroup, type Plan, type PlannedTask } from '../model/plan.js';
import { describeChanges, listed } from './key/describe-changes.js';
import { BadEntry } from './entry/entry-format.js';
import { Entry } from './entry/entry.js';
import { Fingerprints } from './key/fingerprints.js';
import { TimeSlice } from './snapshot/time-slice.js';
import {
  isAutomatic,
  isPassThrough,
  effectiveNeeds,
  wantsCaching,
} from './key/task-dependencies.js';
import { isIncremental } from './outputs/incremental/verdict.js';
import { OtherTasks } from './outputs/other-tasks.js';
import { afterRestore, lacksAllOutputs, planRestore } from './outputs/restore.js';
import { TaskOutputs } from './outputs/task-outputs.js';
import { openSharedCache } from './shared/open-shared-cache.js';
import { digestOf, takeSnapshot } from './snapshot/snapshot.js';
import { entryFile, storeFolder } from './entry/store.js';
import { outputFiles } from './key/task-files.js';
import { TaskRecord } from './task-record.js';

interface Explanation {
  headline: string;
  details?: string[];
  /** The task's outputs can't be known without running it or downloading its entry. */
  isUncertain: boolean;
}

/** Says whether each task in the plan would run, and why. It runs and stores nothing. */
export async function explain(plan: Plan, options: CacheOptions): Promise<string> {
  const explainer = new Explainer(plan, options);
  const lines: string[] = [];
  for (const task of plan.tasks) {
    const { headline, details = [] } = await explainer.explain(task);
    lines.push(`${task.name} ${headline}`, ...details.map((detail) => `  ${detail}`));
  }
  return `${lines.join('\n')}\n`;
}

class Explainer {
  readonly #fingerprints: Fingerprints;
  readonly #shared: ReturnType<typeof openSharedCache>;
  readonly #uncertain = new Set<PlannedTask>();
  readonly #reading = { slice: new TimeSlice(), readOnly: true };

  constructor(
    private readonly plan: Plan,
    private readonly options: CacheOptions,
  ) {
    this.#fingerprints = new Fingerprints(plan, options);
    this.#shared = openSharedCache(plan.project, options.notice);
  }

  async explain(task: PlannedTask): Promise<Explanation> {
    const explanation = await this.#predict(task).catch((error: unknown) =>
      wouldRun(messageOf(error)),
    );
    if (explanation.isUncertain) this.#uncertain.add(task);
    return explanation;
  }

  async #predict(task: PlannedTask): Promise<Explanation> {
    if (isGroup(task))
      return { headline: 'is a group, and runs nothing itself.', isUncertain: false };
    if (task.task.service) return wouldRun('a service is never cached');
    if (task.task.on !== undefined) return wouldRun('a task on other hosts is never cached');
    if (this.options.isOff) return wouldRun('--no-cache is given');
    if (task.task.cache === false) return wouldRun('it has cache: false');
    if (!wantsCaching(task)) return wouldRun('it has no inputs');
    const traced = isAutomatic(task) ? await this.#predictTraced(task) : undefined;
    if (traced) return traced;
    const print = await this.#fingerprints.take(task, this.#reading);
    if (this.options.force) return wouldRun('--force is given');

    const record = new TaskRecord(task);
    if (isIncremental(task, record))
      return wouldRun('it builds incrementally, with state outside its outputs');
    const last = record.last();
    const producers = [...effectiveNeeds(task)].filter(
      (need) => !isPassThrough(need) && need.task.outputs?.length,
    );
    const caveats = producers
      .filter((need) => this.#uncertain.has(need))
      .map(({ name }) => `This holds only if the outputs of ${name} stay as they are now.`);
    for (const folder of [storeFolder(this.plan.project, task.project), last?.store ?? []].flat()) {
      const restores = await this.#tryEntry(task, entryFile(folder, print.key), print.key);
      if (!restores) continue;
      const details = [...restores, ...caveats];
      return { headline: 'is cached.', details, isUncertain: caveats.length > 0 };
    }
    if (!record.wasForced(print.key) && (await (await this.#shared)?.has(print.key))) {
      return { headline: 'has an entry in the shared cache.', details: caveats, isUncertain: true };
    }
    if (last?.key === print.key) return wouldRun('its entry is no longer in the cache');
    const lastParts = record.lastParts();
    if (!lastParts) return wouldRun('it has not been cached here yet');
    const pending = producers
      .filter((need) => this.#fingerprints.foreseenOutputs.has(need))
      .map(
        ({ name }) =>
          `The outputs of ${name} would be restored first, which may undo some of these.`,
      );
    const details = [...describeChanges(lastParts, print), ...pending];
    return { headline: 'would run. Since it was last cached:', details, isUncertain: true };
  }

  async #predictTraced(task: PlannedTask): Promise<Explanation | undefined> {
    const { explainTraced } = await import('./traced/explain.js');
    const { plan, options } = this;
    const context = { plan, options, fingerprints: this.#fingerprints, shared: this.#shared };
    const found = await explainTraced(context, task, this.#reading);
    if (!found?.isHit) return found && { ...found, isUncertain: true };
    const caveats = [...effectiveNeeds(task)]
      .filter((need) => !isPassThrough(need) && this.#uncertain.has(need))
      .map(({ name }) => `This holds only if ${name} changes nothing that it reads.`);
    const details = [...found.details, ...caveats];
    return { headline: found.headline, details, isUncertain: details.length > 0 };
  }

  /** Lists what a hit would restore or remove, or gives undefined if there is no entry. */
  async #tryEntry(task: PlannedTask, file: string, key: string): Promise<string[] | undefined> {
    let entry: Entry | undefined;
    try {
      if (!(entry = Entry.open(file, key))) return undefined;
      await entry.check('log', this.#reading.slice);
      if (lacksAllOutputs(task, entry.manifest)) throw new Error('its outputs matched nothing');
      const { plan, options } = this;
      const outputs = new TaskOutputs(
        { plan, options, otherTasks: new OtherTasks(plan), fingerprints: this.#fingerprints },
        task,
        new TaskRecord(task),
      );
      const present = await takeSnapshot(outputFiles(task), this.#reading);
      const changes = await planRestore(outputs, entry.manifest, present);
      if (changes.obstacle !== undefined)
        throw new Error(
          `${changes.obstacle} changed among its outputs, and a hit must leave it alone`,
        );
      const missing = changes.missing.map(({ path }) => path);
      const stored = new Set(entry.manifest.outputs.map(({ path }) => path));
      const spare = changes.spare.map(({ path }) => path).filter((path) => !stored.has(path));
      if (missing.length + spare.length === 0) return [];
      await entry.check('files', this.#reading.slice);
      this.#fingerprints.foreseenOutputs.set(task, digestOf(afterRestore(present, changes)));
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

function wouldRun(reason: string): Explanation {
  return { headline: `would run: ${reason}.`, isUncertain: true };
}
