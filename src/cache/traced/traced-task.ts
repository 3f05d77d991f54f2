import { rmSync } from 'node:fs';
import type { Lock } from '../../files/lock.js';
import { portablePath } from '../../files/paths.js';
import { attempt } from '../../model/attempt.js';
import type { CacheMiss } from '../../model/cache.js';
import { messageOf } from '../../model/errors.js';
import type { PlannedTask } from '../../model/plan.js';
import type { Tracer } from '../../process/machine.js';
import { probeTracing } from '../../process/trace/strace.js';
import type { Trace } from '../../process/trace/trace.js';
import type { TraceProblem } from '../../process/trace/trace-result.js';
import { EntryWriter } from '../entry/entry-writer.js';
import type { Entry } from '../entry/entry.js';
import { entryFile, markUsed, type Store } from '../entry/store.js';
import { compilePatterns } from '../globs/patterns.js';
import { realPathOf } from '../inputs/walk.js';
import { changedDuringRun } from '../key/changed-during-run.js';
import { ExpectedMiss, NotCacheable } from '../key/not-cacheable.js';
import { outputPatterns } from '../key/task-files.js';
import { listOutputs } from '../outputs/list-outputs.js';
import type { OtherTasks } from '../outputs/other-tasks.js';
import { hashOf } from '../snapshot/hash.js';
import { signatureOf, signaturesOf, takeSnapshot } from '../snapshot/snapshot.js';
import { TimeSlice } from '../snapshot/time-slice.js';
import { noteSetback, obstacleIn, tellOfFallback, wantsTracing } from './can-trace.js';
import { candidateOf, likelyKeys, readIndex, writeIndex } from './entry-index.js';
import { FileStates } from './file-states.js';
import { applyHit, type HitPlan } from './hit.js';
import { learn, type Lesson } from './learn/learn.js';
import { type Memory, memoryOf, remember } from './memory.js';
import { Neighbour } from './learn/neighbours.js';
import { StartingPoint } from './learn/starting-point.js';
import { type LookupContext, TracedLookup } from './traced-lookup.js';

interface TracedContext extends LookupContext {
  grown: Map<string, Store>;
  otherTasks: OtherTasks;
  tracing: Set<Neighbour>;
}

/**
 * Takes a task through the cache by its trace. It gives a restored entry or a miss, or undefined if
 * the untraced rule applies. A miss releases the task's lock when it is finished.
 */
export async function beginTraced(
  run: TracedContext,
  task: PlannedTask,
  lock: Lock,
  signal: AbortSignal,
): Promise<Entry | CacheMiss<Tracer> | undefined> {
  const { options } = run;
  if (!wantsTracing(task)) return undefined;
  if (options.force) noteSetback(task, undefined);
  const obstacle = obstacleIn(task);
  if (obstacle !== undefined) return void tellOfFallback(task, options, { obstacle });
  const lookup = await TracedLookup.open(run, task, { slice: new TimeSlice(signal) });
  const traced = new TracedTask(run, task, lookup, signal);
  const entry = options.force ? await traced.forget() : await traced.restore();
  if (entry) return entry;
  // Only a miss pays for trying strace.
  const tracing = probeTracing();
  if ('unavailable' in tracing) return void tellOfFallback(task, options, tracing);
  const { Trace } = await import('../../process/trace/trace.js');
  return traced.miss(new Trace(tracing.strace), lock);
}

class TracedTask {
  readonly #slice: TimeSlice;
  #files: FileStates;
  #stored: string | undefined;

  constructor(
    private readonly run: TracedContext,
    private readonly task: PlannedTask,
    private readonly lookup: TracedLookup,
    private readonly signal: AbortSignal,
  ) {
    this.#slice = new TimeSlice(signal);
    this.#files = lookup.files;
  }

  /** Drops the entries that could be hits, so that none follows a forced run that fails. */
  async forget(): Promise<undefined> {
    const { store, base, files, record } = this.lookup;
    for (const key of await likelyKeys(files, readIndex(store.folder, base)))
      rmSync(entryFile(store.folder, key), { force: true });
    if (this.run.shared) record.noteForced(base);
  }

  async restore(): Promise<Entry | undefined> {
    const { lookup } = this;
    const { store, files, base } = lookup;
    let plan = await lookup.findLocal();
    if (!plan && this.run.shared) {
      this.run.grown.set(store.folder, store);
      plan = await lookup.findShared(this.signal);
    }
    if (!plan) return undefined;
    try {
      if (plan.spare.length + plan.missing.length > 0) this.run.fingerprints.sources.forget();
      await applyHit(files, plan, this.#slice);
    } catch (error) {
      plan.entry.close();
      this.signal.throwIfAborted();
      this.#notice('warning', `has a cache entry that could not be restored: ${messageOf(error)}.`);
      this.#files = new FileStates(lookup.place, { slice: this.#slice });
      return undefined;
    }
    files.save();
    for (const file of [plan.entry.file, entryFile(store.folder, base)]) markUsed(file);
    if (lookup.memory?.entry !== plan.entry.manifest.key) this.#rememberHit(plan);
    return plan.entry;
  }

  #rememberHit({ entry, facts, spare }: HitPlan): void {
    const { memory, base } = this.lookup;
    const { outputs, key } = entry.manifest;
    const made = new Map(memory?.made);
    for (const { path } of spare) made.delete(path);
    for (const item of outputs) made.set(item.path, signatureOf(item));
    const paths = new Set(outputs.map(({ path }) => path));
    this.#remember({
      base,
      inputs: facts.inputs,
      scratch: facts.scratch,
      made: [...made],
      outputs: [...paths],
      obsolete: (memory?.obsolete ?? []).filter((path) => !paths.has(path)),
      entry: key,
    });
  }

  #remember(memory: Omit<Memory, 'version'>): void {
    const { record, print } = this.lookup;
    const files = [...print.snapshots].map(([label, it]) => [label, [...signaturesOf(it.items())]]);
    record.setOutputNote('base', { parts: [...print.parts], files });
    remember(record, memory);
  }

  async miss(trace: Trace, lock: Lock): Promise<CacheMiss<Tracer>> {
    const { store, base, memory } = this.lookup;
    if (!this.run.options.force) await this.#sayWhy();
    // A new store changes the folder above it, which the task may list.
    attempt(() => store.prepare(base));
    const start = await StartingPoint.take(this.#files, memory);
    this.#files.save();
    const writer = new EntryWriter(() => store.prepare(base), store.maxBytes);
    const neighbour = new Neighbour(this.run.tracing, this.task.name, () => this.#withdraw());
    return {
      hit: false,
      tracer: trace,
      record: (output) => writer.record(output),
      finish: async (succeeded) => {
        try {
          const { paths, problems } = await trace.result();
          if (problems.length > 0) this.#refuse(problems, succeeded);
          else {
            const lesson = await this.#learn(paths, start, succeeded);
            this.#remember(lesson.memory);
            neighbour.noteWritten(this.#filesOf(lesson));
            if (succeeded && !this.signal.aborted) await this.#save(lesson, writer, neighbour);
          }
        } catch (error) {
          const level = error instanceof ExpectedMiss ? 'info' : 'warning';
          if (succeeded && !this.signal.aborted)
            this.#notice(level, `was not cached: ${messageOf(error)}.`);
        } finally {
          if (neighbour.clash !== undefined) this.#withdraw();
          neighbour.end();
          writer.discard();
          lock.release();
        }
        return undefined;
      },
    };
  }

  async #sayWhy(): Promise<void> {
    const [first = this.lookup.otherCause(), ...rest] = await this.lookup.changes();
    const more = rest.length > 0 ? ` (and ${rest.length} more)` : '';
    if (first !== undefined) this.#notice('info', `runs because ${first}${more}.`);
  }

  /** What the run wrote is in doubt, so no hit may bring it back, and no later run build on it. */
  #withdraw(): void {
    const { record, store } = this.lookup;
    const key = this.#stored;
    if (key !== undefined) attempt(() => rmSync(entryFile(store.folder, key)));
    const memory = memoryOf(record);
    if (memory) remember(record, { ...memory, base: '', entry: undefined });
  }

  #filesOf({ outputs }: Lesson): string[] {
    const { repository } = this.lookup.place;
    return outputs.flatMap(({ path, kind }) => (kind === 'folder' ? [] : repository.fileOf(path)));
  }

  /** An untraced task that ran alongside is taken to have written all of its `outputs`. */
  #untracedClash(lesson: Lesson): string | undefined {
    for (const other of this.run.otherTasks.beside(this.task)) {
      if (wantsTracing(other) && obstacleIn(other) === undefined) continue;
      const [patterns, root] = [outputPatterns(other), realPathOf(other.project.root)];
      const file = this.#filesOf(lesson).find((it) => patterns.matches(portablePath(root, it)));
      if (file !== undefined) return `${other.name} may have written ${file} at the same time`;
    }
    return undefined;
  }

  #refuse(problems: readonly TraceProblem[], succeeded: boolean): void {
    this.#withdraw();
    if (this.signal.aborted) return;
    const harm = problems.find(({ cause }) => cause === 'setuid' || cause === 'ptrace');
    const lasting = harm ?? problems.find(({ cause }) => cause !== 'unseen');
    if (lasting) noteSetback(this.task, lasting.reason);
    if (harm) {
      const words = `may have gone wrong under the tracer, because ${harm.reason}`;
      this.#notice('alert', `${words}. Run it again, and it won't be traced.`);
    } else if (succeeded) {
      const { reason = '' } = lasting ?? problems[0] ?? {};
      this.#notice('info', `was not cached: its trace is incomplete, because ${reason}.`);
    }
  }

  async #learn(paths: Parameters<typeof learn>[0], start: StartingPoint, succeeded: boolean) {
    const { place, base } = this.lookup;
    const { repository } = place;
    const root = realPathOf(this.task.project.root);
    // An interrupted run is learnt from too, so its signal must not stop this.
    const slice = new TimeSlice();
    const files = new FileStates(place, { slice });
    const patterns = outputPatterns(this.task);
    const listed = (await listOutputs(root, patterns, slice)).paths
      .flatMap((path) => repository.pathOf(`${root}/${path}`) ?? [])
      .filter((path) => files.statsOf(path)?.isDirectory() === false);
    const exclusions = (this.task.task.outputs ?? []).filter((it) => it.startsWith('!'));
    const unwanted = compilePatterns(
      exclusions.map((it) => it.slice(1)),
      root,
    );
    const isScratch = (path: string) => {
      const own = portablePath(root, repository.fileOf(path));
      return !patterns.matches(own) && unwanted.matches(own);
    };
    const declared = new Set(listed);
    const lesson = await learn(paths, { base, succeeded, start, files, declared, isScratch });
    files.save();
    return lesson;
  }

  async #save(lesson: Lesson, writer: EntryWriter, neighbour: Neighbour): Promise<void> {
    const { facts, outputs, memory } = lesson;
    const { lookup, run, signal } = this;
    const { store, base, print } = lookup;
    neighbour.clash ??= this.#untracedClash(lesson);
    if (neighbour.clash !== undefined) throw new NotCacheable(neighbour.clash);
    if (memory.doubt !== undefined) throw new ExpectedMiss(memory.doubt);
    const change = await changedDuringRun(run.plan, print, (set) =>
      takeSnapshot(set, { slice: this.#slice }),
    );
    if (change) throw new ExpectedMiss(`${change.path} changed while it ran`);

    const key = hashOf(JSON.stringify([base, facts]));
    const about = { key, color: run.options.color ?? false, outputs, traced: facts };
    await writer.commit(lookup.place.repository.top, about, signal, entryFile(store.folder, key));
    this.#stored = key;
    run.grown.set(store.folder, store);
    remember(lookup.record, { ...memory, entry: key });
    const shared = await run.shared;
    // Another machine may have added to the index while the task ran.
    if (shared) await lookup.mergeSharedIndex(shared, signal);
    await writeIndex(store, base, [candidateOf(key, facts), ...readIndex(store.folder, base)]);
    void neighbour.whenSafe(() => {
      for (const each of [key, base]) shared?.upload(lookup.sharedEntry(each));
    });
  }

  #notice(level: 'info' | 'warning' | 'alert', words: string): void {
    this.run.options.notice(level, `${this.task.name} ${words}`);
  }
}
