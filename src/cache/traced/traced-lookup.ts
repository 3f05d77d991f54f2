import { portablePath } from '../../files/paths.js';
import type { CacheOptions } from '../../model/cache.js';
import { messageOf } from '../../model/errors.js';
import type { Plan, PlannedTask } from '../../model/plan.js';
import { BadEntry } from '../entry/entry-format.js';
import { Entry } from '../entry/entry.js';
import { entryFile, Store } from '../entry/store.js';
import { compilePatterns } from '../globs/patterns.js';
import { realPathOf } from '../inputs/walk.js';
import { describeChanges } from '../key/describe-changes.js';
import type { Fingerprint, Fingerprints } from '../key/fingerprints.js';
import { outputPatterns } from '../key/task-files.js';
import type { SharedCache, SharedEntry } from '../shared/shared-cache.js';
import type { ReadOptions } from '../snapshot/snapshot.js';
import { type LastParts, TaskRecord } from '../task-record.js';
import { type Candidate, likelyKeys, readIndex, writeIndex } from './entry-index.js';
import { FileStates } from './file-states.js';
import { changedInputs, type Checkout, describeChange, type HitPlan, planHit } from './hit.js';
import { type Memory, memoryOf } from './memory.js';
import { placeOf, type TracedPlace } from './place.js';
import { hiddenBy } from './learn/starting-point.js';

export interface LookupContext {
  plan: Plan;
  options: CacheOptions;
  fingerprints: Fingerprints;
  shared: Promise<SharedCache> | undefined;
}

/** Finds the entry of a traced task that fits the files as they are now. */
export class TracedLookup implements Checkout {
  readonly base: string;
  readonly record: TaskRecord;
  readonly store: Store;
  readonly memory: Memory | undefined;
  readonly files: FileStates;
  /** The likeliest entry was no hit for this reason. */
  #refusal: string | undefined;
  readonly #tried = new Set<string>();

  static async open(context: LookupContext, task: PlannedTask, reading: ReadOptions) {
    const print = await context.fingerprints.takeBase(task, reading);
    const { plan, options, fingerprints } = context;
    const searchPath = (await options.surroundings(task)).env.PATH;
    const place = placeOf(plan, task, await fingerprints.topOf(task), options.ownFiles, searchPath);
    print.parts.set('its place', place.repository.pathOf(realPathOf(task.project.root)) ?? '');
    return new TracedLookup(context, task, print, place, reading);
  }

  private constructor(
    private readonly context: LookupContext,
    private readonly task: PlannedTask,
    readonly print: Fingerprint,
    readonly place: TracedPlace,
    private readonly reading: ReadOptions,
  ) {
    this.base = print.key;
    this.record = new TaskRecord(task);
    this.store = new Store(context.plan.project, task.project);
    this.memory = memoryOf(this.record);
    this.files = new FileStates(place, reading);
  }

  async findLocal(): Promise<HitPlan | undefined> {
    const { memory, base, store } = this;
    const last = memory?.base === base ? memory.entry : undefined;
    const plan = last === undefined ? undefined : await this.#try(last);
    return plan ?? this.#tryEach(readIndex(store.folder, base));
  }

  async findShared(signal: AbortSignal): Promise<HitPlan | undefined> {
    const shared = this.record.wasForced(this.base) ? undefined : await this.context.shared;
    if (!shared) return undefined;
    return this.#tryEach(await this.mergeSharedIndex(shared, signal), (key) =>
      shared.download(this.sharedEntry(key), signal),
    );
  }

  /** Adds the shared cache's candidates to the local index, and gives them. */
  async mergeSharedIndex(shared: SharedCache, signal: AbortSignal): Promise<Candidate[]> {
    const { store, base } = this;
    const local = readIndex(store.folder, base);
    if (!(await shared.download(this.sharedEntry(base), signal))) return [];
    const theirs = readIndex(store.folder, base);
    const mixed = [...local.entries(), ...theirs.entries()].sort(([a], [b]) => a - b);
    await writeIndex(
      store,
      base,
      mixed.map(([, candidate]) => candidate),
    );
    return theirs;
  }

  /** Whatever lies in the repository may be an output. */
  sharedEntry(key: string): SharedEntry {
    const outputs = compilePatterns(['**'], this.place.repository.top);
    return { key, taskName: this.task.name, store: this.store, outputs };
  }

  /** Lists what has changed since the task last ran here. It is empty if it never did. */
  async changes(): Promise<string[]> {
    const { memory, files, base } = this;
    if (!memory) return [];
    const parts = memory.base === base ? undefined : this.record.outputNote<LastParts>('base');
    const hidden = hiddenBy([...memory.outputs, ...memory.scratch]);
    return [
      ...(parts ? describeChanges(parts, this.print) : []),
      ...new Set((await changedInputs(files, memory.inputs, hidden)).map(describeChange)),
    ];
  }

  /** Says why the task must run although nothing has changed. */
  otherCause(): string | undefined {
    if (this.#refusal !== undefined || !this.memory) return this.#refusal;
    return this.memory.entry
      ? 'its entry is no longer in the cache'
      : 'its last run was not stored';
  }

  async areOutputsHeld(): Promise<boolean> {
    const key = this.memory?.entry;
    let entry: Entry | undefined;
    try {
      entry = key === undefined ? undefined : Entry.open(entryFile(this.store.folder, key), key);
      await entry?.check('files', this.reading.slice);
      return entry !== undefined;
    } catch {
      return false;
    } finally {
      entry?.close();
    }
  }

  async findProtected(paths: readonly string[]): Promise<string | undefined> {
    const { repository } = this.place;
    const [declared, root] = [outputPatterns(this.task), realPathOf(this.task.project.root)];
    const unlisted = paths.filter(
      (it) => !declared.matches(portablePath(root, repository.fileOf(it))),
    );
    if (unlisted.length === 0) return undefined;
    const tracked = await this.context.fingerprints.sources.trackedIn(repository.top);
    return unlisted.find((path) => tracked.has(repository.fileOf(path)));
  }

  async #tryEach(candidates: readonly Candidate[], fetch?: (key: string) => Promise<boolean>) {
    for (const key of await likelyKeys(this.files, candidates)) {
      if (this.#tried.has(key)) continue;
      const plan = (await this.#try(key)) ?? (await this.#fetchAndTry(key, fetch));
      if (plan) return plan;
    }
    return undefined;
  }

  async #fetchAndTry(key: string, fetch?: (key: string) => Promise<boolean>) {
    return !this.#tried.has(key) && (await fetch?.(key)) ? this.#try(key) : undefined;
  }

  async #try(key: string): Promise<HitPlan | undefined> {
    let entry: Entry | undefined;
    try {
      if (!(entry = Entry.open(entryFile(this.store.folder, key), key))) return undefined;
      this.#tried.add(key);
      const plan = await planHit(this, entry);
      if (typeof plan === 'string') this.#refusal ??= plan;
      else return await entry.check('log', this.reading.slice).then(() => plan);
    } catch (error) {
      entry?.close();
      if (!(error instanceof BadEntry)) throw error;
      const message = `${this.task.name} has a cache entry that ${messageOf(error)}.`;
      this.context.options.notice('warning', message);
    }
    entry?.close();
    return undefined;
  }
}
