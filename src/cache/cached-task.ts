import { rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { portablePath } from '../files/paths.js';
import { type Lock, waitForLock } from '../files/lock.js';
import type { CacheHit, CacheMiss, CacheOptions } from '../model/cache.js';
import { messageOf } from '../model/errors.js';
import type { Plan, PlannedTask } from '../model/plan.js';
import type { Tracer } from '../process/machine.js';
import { isAncestor } from '../process/stop/process-table.js';
import { changedDuringRun } from './key/changed-during-run.js';
import { BadEntry } from './entry/entry-format.js';
import { EntryWriter } from './entry/entry-writer.js';
import { Entry } from './entry/entry.js';
import {
  type Fingerprint,
  type Fingerprints,
  OWN_INPUTS,
  OWN_SOURCES,
  PACKAGE_FILES,
} from './key/fingerprints.js';
import { declaredInput } from './inputs/task-inputs.js';
import { ExpectedMiss, NotCacheable } from './key/not-cacheable.js';
import { isAutomatic } from './key/task-dependencies.js';
import { InPlaceRun } from './outputs/in-place/in-place-run.js';
import { UndeclaredWrites } from './outputs/in-place/undeclared-writes.js';
import { outputsOf } from './outputs/shared-state.js';
import type { FileSet } from './snapshot/snapshot.js';
import { TimeSlice } from './snapshot/time-slice.js';
import { CleanRun, type RunResult } from './outputs/clean-run.js';
import type { Trial } from './outputs/incremental/trial.js';
import { isIncremental } from './outputs/incremental/verdict.js';
import type { OtherTasks } from './outputs/other-tasks.js';
import { lacksAllOutputs, restore } from './outputs/restore.js';
import { findScratchPatterns } from './outputs/scratch-files.js';
import { storable } from './outputs/storable.js';
import { replay } from './entry/replay.js';
import type { SharedCache } from './shared/shared-cache.js';
import { entryFile, markUsed, Store } from './entry/store.js';
import { inputFiles, outputPatterns, unmatchedPatterns } from './key/task-files.js';
import { someOf, TaskOutputs } from './outputs/task-outputs.js';
import { TaskRecord } from './task-record.js';
import type { Neighbour } from './traced/learn/neighbours.js';

/** The cached tasks of one run share this state. */
export interface CacheRun {
  plan: Plan;
  options: CacheOptions;
  fingerprints: Fingerprints;
  otherTasks: OtherTasks;
  shared: Promise<SharedCache> | undefined;
  /** These stores, keyed by folder, got new entries and must be pruned. */
  grown: Map<string, Store>;
  /** These tasks are running under the tracer. */
  tracing: Set<Neighbour>;
  /** These entries are held open while their output is replayed. */
  replaying: Entry[];
  /** These tasks are about to run again. A trial holds only while the key stays the same. */
  trials: Map<PlannedTask, { key: string; trial: Trial }>;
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
    this.#outputs = new TaskOutputs(run, task, this.#record);
    this.#slice = new TimeSlice(signal);
  }

  async begin(): Promise<CacheHit | CacheMiss<Tracer>> {
    let lock: Lock | undefined;
    let print: Fingerprint | undefined;
    try {
      lock = await this.#lock();
      await this.#outputs.recover();
      const traced = await this.#beginTraced(lock);
      if (traced) return traced instanceof Entry ? this.#hit(traced, lock) : traced;
      print = await this.run.fingerprints.take(this.task, { slice: this.#slice });
      const inputs = print.snapshots.get(OWN_INPUTS);
      // Under `cache: true` they only add files, which not every package need have.
      if (inputs && !isAutomatic(this.task))
        this.#warnOfUnmatched('inputs', unmatchedPatterns(this.task.task.inputs ?? [], inputs));
      if (this.run.options.force) this.#forget(print.key);
      const mustRun = this.run.options.force || isIncremental(this.task, this.#record);
      const entry = mustRun ? undefined : await this.#restore(print);
      return entry ? this.#hit(entry, lock) : await this.#miss(print, lock);
    } catch (error) {
      if (this.signal.aborted) lock?.release();
      this.signal.throwIfAborted();
      const isExpected = !print && error instanceof NotCacheable;
      this.#notice(isExpected ? 'info' : 'warning', `is not cached: ${messageOf(error)}.`);
      return { hit: false, finish: () => Promise.resolve(void lock?.release()) };
    }
  }

  async #beginTraced(lock: Lock): Promise<Entry | CacheMiss<Tracer> | undefined> {
    if (!isAutomatic(this.task)) return undefined;
    const { beginTraced } = await import('./traced/traced-task.js');
    return beginTraced(this.run, this.task, lock, this.signal);
  }

  #hit(entry: Entry, lock: Lock): CacheHit {
    lock.release();
    this.run.replaying.push(entry);
    return { hit: true, output: replay(entry, this.run.options.color ?? false) };
  }

  #lock(): Promise<Lock> {
    return waitForLock(this.#record.lockFile(), this.task.name, {
      signal: this.signal,
      onWait: ({ pid }) => {
        // An ancestor is waiting for this process, so waiting for it would deadlock.
        if (isAncestor(pid)) throw new NotCacheable('it was started by another run of itself');
        this.run.fingerprints.sources.forget();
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
    let entry: Entry | 'unfit' | undefined;
    for (const folder of folders) entry ??= await this.#restoreFrom(entryFile(folder, key), print);
    const shared = entry || this.#record.wasForced(key) ? undefined : await this.run.shared;
    if (await shared?.download(this.#sharedEntry(key), this.signal)) {
      this.run.grown.set(this.#store.folder, this.#store);
      entry = await this.#restoreFrom(entryFile(this.#store.folder, key), print);
    }
    if (!entry || entry === 'unfit') return undefined;
    this.#warnOfUnmatched('outputs', entry.manifest.unmatched ?? []);
    markUsed(entry.file);
    if (last?.key !== key) this.#record.noteKey(print, dirname(entry.file));
    return entry;
  }

  /** An entry is unfit if it is sound, but the task must run because of the files on disk. */
  async #restoreFrom(file: string, print: Fingerprint): Promise<Entry | 'unfit' | undefined> {
    let entry: Entry | undefined;
    try {
      if (!(entry = Entry.open(file, print.key))) return undefined;
      await entry.check('log', this.#slice);
      const isUsable = !lacksAllOutputs(this.task, entry.manifest);
      if (
        isUsable &&
        (await restore(
          this.#outputs,
          entry,
          () => inputPaths(print, this.#outputs.root),
          this.#slice,
        ))
      )
        return entry;
      entry.close();
      return 'unfit';
    } catch (error) {
      entry?.close();
      if (this.signal.aborted || error instanceof NotCacheable) throw error;
      const reason = error instanceof BadEntry ? 'that' : 'that could not be restored:';
      this.#notice('warning', `has a cache entry ${reason} ${messageOf(error)}.`);
      return undefined;
    }
  }

  async #miss(print: Fingerprint, lock: Lock): Promise<CacheMiss> {
    const isInPlace = isAutomatic(this.task);
    const inputs = inputPaths(print, this.#outputs.root);
    const outputsRun = outputsOf(this.task)?.length
      ? await (isInPlace ? InPlaceRun : CleanRun).start(this.#outputs, inputs, this.#slice)
      : undefined;
    const writes = isInPlace ? await UndeclaredWrites.start(this.#outputs, this.#slice) : undefined;
    const earlier = this.run.trials.get(this.task);
    const trial = earlier?.key === print.key ? earlier.trial : undefined;
    this.run.trials.delete(this.task);
    const writer = new EntryWriter(() => this.#store.prepare(print.key), this.#store.maxBytes);
    return {
      hit: false,
      record: (output) => writer.record(output),
      finish: async (succeeded) => {
        let result: RunResult | undefined;
        try {
          result = await outputsRun?.finish(succeeded, trial);
          if (result?.lost.length) {
            const failure = `It skipped ${someOf(result.lost)}, and what it had built there is gone. Delete its incremental state, and run it again.`;
            return { failure };
          }
          if (result?.trial) return this.#runAgain(print, result.trial, result.skipped);
          if (succeeded) await writes?.refuse(inputFilesOf(print), this.#slice);
          if (succeeded) await this.#save(print, writer, result);
        } catch (error) {
          if (succeeded && !this.signal.aborted)
            this.#notice(
              error instanceof ExpectedMiss
                ? 'info'
                : result?.skipped.length || earlier
                  ? 'alert'
                  : 'warning',
              `was not cached: ${messageOf(error)}.`,
            );
        } finally {
          writer.discard();
          lock.release();
        }
        return undefined;
      },
    };
  }

  #runAgain({ key }: Fingerprint, trial: Trial, skipped: readonly string[]): 'run again' {
    this.run.trials.set(this.task, { key, trial });
    this.#notice(
      'info',
      trial.next === 'clean'
        ? 'does not need its earlier outputs after all, so it runs once more in a clean folder.'
        : `did not write ${someOf(skipped)} this time, and may rely on its earlier outputs. It runs again with them in place.`,
    );
    return 'run again';
  }

  async #save(
    print: Fingerprint,
    writer: EntryWriter,
    result: RunResult | undefined,
  ): Promise<void> {
    this.signal.throwIfAborted();
    if (result) await this.#leaveOutScratch(print);
    const contents = result ? storable(this.#outputs, result) : { outputs: [] };
    this.#warnOfUnmatched('outputs', contents.unmatched ?? []);
    await this.#refuseChangedInputs(print);
    const about = { key: print.key, color: this.run.options.color ?? false, ...contents };
    await writer.commit(this.task.project.root, about, this.signal);
    this.run.grown.set(this.#store.folder, this.#store);
    this.#record.noteKey(print, this.#store.folder);
    if (result) {
      this.#outputs.history.noteEntry(entryFile(this.#store.folder, print.key));
      this.#outputs.history.save();
    }
    (await this.run.shared)?.upload(this.#sharedEntry(print.key));
  }

  async #refuseChangedInputs(print: Fingerprint): Promise<void> {
    const { plan, fingerprints } = this.run;
    const read = (set: FileSet) => fingerprints.sources.read(set, { slice: this.#slice });
    const change = await changedDuringRun(plan, print, read);
    if (!change) return;
    const reason = `${change.path} changed while it ran`;
    if (!isAutomatic(this.task)) throw new NotCacheable(reason);
    if (change.isOnlyTouched) {
      // If that happens twice in a row, it is the task that rewrites the file, and not the user.
      const touch = `${print.key} ${change.path}`;
      if (this.#record.outputNote('touched') === touch) return;
      this.#record.setOutputNote('touched', touch);
    }
    throw new ExpectedMiss(`${reason}. If the task generates that file, add it to its outputs`);
  }

  /** From now on, what the task wrote in a part that its outputs leave out is no input. */
  async #leaveOutScratch(print: Fingerprint): Promise<void> {
    const inputs = print.snapshots.get(OWN_INPUTS);
    const patterns = inputs ? await findScratchPatterns(this.task, inputs) : [];
    if (!inputs || patterns.length === 0) return;
    this.#record.noteScratchPatterns(patterns);
    const set = inputFiles(this.run.plan, this.task, declaredInput(this.task.task));
    print.snapshots.set(OWN_INPUTS, { ...inputs, set });
  }

  #sharedEntry(key: string) {
    const { task } = this;
    return { key, taskName: task.name, store: this.#store, outputs: outputPatterns(task) };
  }

  #warnOfUnmatched(list: 'inputs' | 'outputs', patterns: readonly string[]): void {
    for (const pattern of patterns) {
      this.#notice('warning', `has a pattern in its ${list} that matches nothing: ${pattern}`);
    }
  }

  #notice(level: Parameters<CacheOptions['notice']>[0], words: string): void {
    this.run.options.notice(level, `${this.task.name} ${words}`);
  }
}

/** Lists the files that the task may build from, which include the outputs of its needs. */
function inputPaths(print: Fingerprint, root: string): readonly string[] {
  return [...print.snapshots].flatMap(([label, { listing, set }]) => {
    if (label === PACKAGE_FILES) return [];
    if (!set.isOfSources) return listing.paths;
    // These paths start at the workspace's root.
    const relative = (path: string) => portablePath(root, join(set.root, path));
    return label === OWN_SOURCES ? listing.paths.map(relative) : [];
  });
}

/** Gives the absolute paths of the files whose changes `changedDuringRun` notices. */
function inputFilesOf({ snapshots }: Fingerprint): Set<string> {
  const all = [...snapshots.values()];
  return new Set(all.flatMap(({ listing, set }) => listing.paths.map((it) => join(set.root, it))));
}
