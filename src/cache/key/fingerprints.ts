import { portablePath } from '../../files/paths.js';
import type { CacheOptions } from '../../model/cache.js';
import type { Plan, PlannedTask } from '../../model/plan.js';
import { hashOf } from '../snapshot/hash.js';
import { NotCacheable } from './not-cacheable.js';
import { passedOver } from '../globs/passed-over.js';
import { foldersAbove } from './portable.js';
import { handsOn, needsOf, skippedWith, unknowable, wantsCaching } from './reach.js';
import { type FileSet, type Reading, type Snapshot, takeSnapshot } from '../snapshot/snapshot.js';
import {
  filesOfPackage,
  inputFiles,
  linkedOutputFiles,
  outputFiles,
  packageFiles,
} from './task-files.js';
import { machineParts, type KeyParts, taskParts } from './task-parts.js';

export const OWN_INPUTS = 'the inputs';
export const PACKAGE_FILES = 'the package files';

/** A task's key, and what it was made from. */
export class Fingerprint {
  readonly parts: KeyParts = machineParts();
  /** Under the labels of their parts. */
  readonly snapshots = new Map<string, Snapshot>();
  /** Those of the cached tasks that it needs. */
  readonly upstream: Fingerprint[] = [];

  get key(): string {
    return hashOf(JSON.stringify([...this.parts].sort(([a], [b]) => (a < b ? -1 : 1))));
  }

  addFiles(label: string, snapshot: Snapshot): void {
    this.snapshots.set(label, snapshot);
    this.parts.set(label, snapshot.digest);
  }
}

/** The keys of one run. That of a need which was not run is worked out when it is asked for. */
export class Fingerprints {
  /** What `--why` expects a task's outputs to be once it is restored. */
  readonly foreseenOutputs = new Map<PlannedTask, string>();
  readonly #taken = new Map<PlannedTask, Promise<Fingerprint>>();
  readonly #failed = new Set<PlannedTask>();

  constructor(
    private readonly plan: Plan,
    private readonly surroundings: CacheOptions['surroundings'],
  ) {}

  /** Takes the key as things are now. Throws `NotCacheable` where there can be none. */
  take(task: PlannedTask, reading: Reading): Promise<Fingerprint> {
    const fingerprint = this.#work(task, reading);
    this.#taken.set(task, fingerprint);
    return fingerprint;
  }

  noteEnd(task: PlannedTask, succeeded: boolean): void {
    if (succeeded) this.#failed.delete(task);
    else this.#failed.add(task);
  }

  async #work(task: PlannedTask, reading: Reading): Promise<Fingerprint> {
    // Goes on from an empty stack, as a chain of needs can be deeper than the call stack.
    await Promise.resolve();
    const print = new Fingerprint();
    const called = skippedWith(task);
    for (const need of needsOf(task)) await this.#addNeed(print, task, need, reading);
    for (const other of [task, ...called]) await this.#addTask(print, task, other, reading);
    for (const folder of new Set([task, ...called].flatMap(passedOver))) {
      const label = `${OWN_INPUTS} from ${portablePath(task.project.root, folder)}`;
      print.addFiles(label, await takeSnapshot(filesOfPackage(this.plan, task, folder), reading));
    }
    return print;
  }

  async #addTask(print: Fingerprint, owner: PlannedTask, task: PlannedTask, reading: Reading) {
    const suffix = task === owner ? '' : ` of ${nameFrom(owner, task)}`;
    for (const [label, hash] of taskParts(task, await this.surroundings(task), task !== owner)) {
      print.parts.set(label + suffix, hash);
    }
    const add = async (label: string, set: FileSet) =>
      print.addFiles(label + suffix, await takeSnapshot(set, reading));
    if (task.task.inputs) await add(OWN_INPUTS, inputFiles(this.plan, task, owner));
    if (task === owner || task.project !== owner.project)
      await add(PACKAGE_FILES, packageFiles(task));
  }

  async #addNeed(print: Fingerprint, owner: PlannedTask, need: PlannedTask, reading: Reading) {
    const { inputs, outputs, service } = need.task;
    const name = nameFrom(owner, need);
    if (this.#failed.has(need))
      throw new NotCacheable(`it needs ${need.name}, which did not succeed`);
    const needed = wantsCaching(need) ? await this.#keyed(need, reading) : undefined;
    if (needed) {
      print.parts.set(`the key of ${name}`, needed.key);
      print.upstream.push(needed);
    } else if (service) {
      return this.#addTask(print, owner, need, reading);
    } else if (!outputs && !handsOn(need)) {
      throw unknowable(need);
    } else if (inputs) {
      const snapshot = await takeSnapshot(inputFiles(this.plan, need), reading);
      print.addFiles(`${OWN_INPUTS} of ${name}`, snapshot);
    }
    if (!outputs?.length) return;
    // A key tells what a need would make. Under --only, or after a skip, the disk may hold another.
    const label = `the outputs of ${name}`;
    const foreseen = this.foreseenOutputs.get(need);
    if (foreseen) print.parts.set(label, foreseen);
    else print.addFiles(label, await outputsAsRead(need, reading));
  }

  async #keyed(need: PlannedTask, reading: Reading): Promise<Fingerprint | undefined> {
    try {
      return await (this.#taken.get(need) ?? this.take(need, reading));
    } catch (error) {
      if (error instanceof NotCacheable) return undefined;
      throw error;
    }
  }
}

/** Where outputs lie behind a link, as with a `dist` on another disk, it is followed. */
async function outputsAsRead(need: PlannedTask, reading: Reading): Promise<Snapshot> {
  try {
    const snapshot = await takeSnapshot(outputFiles(need), reading);
    const { paths, linkTargets } = snapshot.listing;
    const listed = new Set(linkTargets.size > 0 ? paths : []);
    const isInside = (link: string) => listed.has(foldersAbove(link).at(-1) ?? '');
    if ([...linkTargets.keys()].every(isInside)) return snapshot;
  } catch (error) {
    if (!(error instanceof NotCacheable)) throw error;
  }
  return takeSnapshot(linkedOutputFiles(need), reading);
}

/** The same wherever the run was started, which a name in the plan is not. */
function nameFrom(owner: PlannedTask, { task, project }: PlannedTask): string {
  const path = portablePath(owner.project.root, project.root);
  return path === '' ? task.name : `${path}#${task.name}`;
}
