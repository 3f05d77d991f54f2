import { rmSync } from 'node:fs';
import { dirname, relative } from 'node:path';
import { type Lock, waitForLock } from '../files/lock.js';
import type { CacheHit, CacheMiss, CacheOptions } from '../model/cache.js';
import { messageOf } from '../model/errors.js';
import type { Plan, PlannedTask } from '../model/plan.js';
import { isAncestor } from '../process/stop/process-table.js';
import { changedDuringRun } from './key/changed-during-run.js';
import { BadEntry, isPlainPath } from './entry/entry-format.js';
import { EntryWriter } from './entry/entry-writer.js';
import { Entry } from './entry/entry.js';
import { type Fingerprint, type Fingerprints, OWN_INPUTS } from './key/fingerprints.js';
import { NotCacheable } from './key/not-cacheable.js';
import { TimeSlice } from './snapshot/time-slice.js';
import type { Displaced } from './outputs/remove-outputs.js';
import { replay } from './entry/replay.js';
import type { SharedCache } from './shared/shared-cache.js';
import type { Snapshot } from './snapshot/snapshot.js';
import { entryFile, markUsed, Store } from './entry/store.js';
import { outputPatterns, unmatchedPatterns } from './key/task-files.js';
import { TaskOutputs } from './outputs/task-outputs.js';
import { TaskRecord } from './task-record.js';

/** The cached tasks of one run share this state. */
export interface CacheRun {
  plan: Plan;
  options: CacheOptions;
  fingerprints: Fingerprints;
  shared: Promise<SharedCache> | undefined;
  /** These stores, keyed by folder, got new entries and must be pruned. */
  grown: Map<string, Store>;
  /** These entries are held open while their output is replayed. */
  replaying: Entry[];
}

/** Takes one task through the cache: it restores a hit, or stores the result of a miss. */
export class CachedTask {
  readonly #store: Store;
  readonly #record: TaskRecord;
  readonly #outputs: TaskOutputs;
  readonly #slice: TimeSlice;

  constructor(
    private readonly run: CacheRun,
    private readonly task: PlannedTask,
    private readonly signal: AbortSignal,
  ) {
    this.#store = new Store(run.plan.project, task.project);
    this.#record = new TaskRecord(task);
    this.#outputs = new TaskOutputs(run.plan, task, this.#record, (moved) =>
      this.#reportDisplaced(moved),
    );
    this.#slice = new TimeSlice(signal);
  }

  async begin(): Promise<CacheHit | CacheMiss> {
    let lock: Lock | undefined;
    let print: Fingerprint | undefined;
    try {
      lock = await this.#lock();
      print = await this.run.fingerprints.take(this.task, { slice: this.#slice });
      this.#warnOfUnmatched('inputs', print.snapshots.get(OWN_INPUTS));
      if (this.run.options.force) this.#forget(print.key);
      const entry = this.run.options.force ? undefined : await this.#restore(print);
      if (!entry) return await this.#miss(print, lock);
      lock.release();
      this.run.replaying.push(entry);
      return { hit: true, output: replay(entry, this.run.options.color ?? false) };
    } catch (error) {
      if (this.signal.aborted) lock?.release();
      this.signal.throwIfAborted();
      const isExpected = !print && error instanceof NotCacheable;
      this.#notice(isExpected ? 'info' : 'warning', `is not cached: ${messageOf(error)}.`);
      return { hit: false, finish: () => Promise.resolve(lock?.release()) };
    }
  }

  #lock(): Promise<Lock> {
    return waitForLock(this.#record.lockFile(), this.task.name, {
      signal: this.signal,
      onWait: ({ pid }) => {
        // An ancestor is waiting for this process, so waiting for it would deadlock.
        if (isAncestor(pid)) throw new NotCacheable('it was started by another run of itself');
        this.#notice('info', `is waiting for another run of it, in process ${pid}.`);
      },
    });
  }

  /** A package's last entry may have gone to the store of its workspace, or the other way round. */
  #storeFolders(last = this.#record.last()): Set<string> {
    return new Set([this.#store.folder, last?.store ?? this.#store.folder]);
  }

  /** Drops the entry first, so that a forced run that fails is not followed by a hit. */
  #forget(key: string): void {
    for (const folder of this.#storeFolders()) rmSync(entryFile(folder, key), { force: true });
    if (this.run.shared) this.#record.noteForced(key);
  }

  async #restore(print: Fingerprint): Promise<Entry | undefined> {
    const { key } = print;
    const last = this.#record.last();
    const folders = this.#storeFolders(last);
    let entry: Entry | undefined;
    for (const folder of folders) entry ??= await this.#restoreFrom(entryFile(folder, key), key);
    const shared = entry || this.#record.wasForced(key) ? undefined : await this.run.shared;
    if (await shared?.download(this.#sharedEntry(key), this.signal)) {
      this.run.grown.set(this.#store.folder, this.#store);
      entry = await this.#restoreFrom(entryFile(this.#store.folder, key), key);
    }
    if (!entry) return undefined;
    markUsed(entry.file);
    if (last?.key !== key) this.#record.noteKey(print, dirname(entry.file));
    return entry;
  }

  async #restoreFrom(file: string, key: string): Promise<Entry | undefined> {
    let entry: Entry | undefined;
    try {
      entry = Entry.open(file, key);
      await entry?.check('log', this.#slice);
      if (entry) await this.#outputs.restore(entry, this.#slice);
      return entry;
    } catch (error) {
      entry?.close();
      if (this.signal.aborted || error instanceof NotCacheable) throw error;
      const reason = error instanceof BadEntry ? 'that' : 'that could not be restored:';
      this.#notice('warning', `has a cache entry ${reason} ${messageOf(error)}.`);
      return undefined;
    }
  }

  async #miss(print: Fingerprint, lock: Lock): Promise<CacheMiss> {
    const { cwd } = await this.run.options.surroundings(this.task);
    await this.#outputs.clear(cwd, this.#slice);
    const writer = new EntryWriter(() => this.#store.prepare(print.key), this.#store.maxBytes);
    return {
      hit: false,
      record: (output) => writer.record(output),
      finish: async (succeeded) => {
        try {
          const outputs = await this.#outputs.collect();
          if (succeeded) await this.#save(print, writer, outputs);
        } catch (error) {
          if (succeeded && !this.signal.aborted)
            this.#notice('warning', `was not cached: ${messageOf(error)}.`);
        } finally {
          writer.discard();
          lock.release();
        }
      },
    };
  }

  async #save(print: Fingerprint, writer: EntryWriter, snapshot: Snapshot): Promise<void> {
    this.signal.throwIfAborted();
    this.#warnOfUnmatched('outputs', snapshot);
    const changed = await changedDuringRun(this.run.plan, print, { slice: this.#slice });
    if (changed !== undefined) throw new NotCacheable(`${changed} changed while it ran`);
    const outputs = snapshot.items();
    const unfit = outputs.find(({ kind, path }) => kind === 'other' || !isPlainPath(path));
    if (unfit)
      throw new NotCacheable(
        `its output ${unfit.path} is not a file, folder or link that can be stored`,
      );
    const about = { key: print.key, color: this.run.options.color ?? false, outputs };
    await writer.commit(this.task.project.root, about, this.signal);
    this.run.grown.set(this.#store.folder, this.#store);
    this.#record.noteKey(print, this.#store.folder);
    (await this.run.shared)?.upload(this.#sharedEntry(print.key));
  }

  #sharedEntry(key: string) {
    const { task } = this;
    return { key, taskName: task.name, store: this.#store, outputs: outputPatterns(task) };
  }

  #warnOfUnmatched(list: 'inputs' | 'outputs', snapshot: Snapshot | undefined): void {
    for (const pattern of snapshot ? unmatchedPatterns(this.task.task[list] ?? [], snapshot) : []) {
      this.#notice('warning', `has a pattern in its ${list} that matches nothing: ${pattern}`);
    }
  }

  #reportDisplaced({ paths: [first, ...rest], folder }: Displaced): void {
    const [files, pronoun] =
      rest.length > 0 ? [`${first} and ${rest.length} more`, 'them'] : [first, 'it'];
    const place = relative(this.run.plan.project.root, folder);
    this.#notice(
      'info',
      `found ${files} among its outputs but did not create ${pronoun}: moved to ${place}`,
    );
  }

  #notice(level: 'info' | 'warning', words: string): void {
    this.run.options.notice(level, `${this.task.name} ${words}`);
  }
}
