import { portablePath } from '../../files/paths.js';
import type { CacheOptions } from '../../model/cache.js';
import type { Plan, PlannedTask } from '../../model/plan.js';
import { hashOf } from '../snapshot/hash.js';
import { NotCacheable } from './not-cacheable.js';
import { sourceOnlyPackages } from './source-only-packages.js';
import { foldersAbove } from './path-text.js';
import {
  isPassThrough,
  effectiveNeeds,
  tasksSkippedByHit,
  unknownResult,
  wantsCaching,
} from './task-dependencies.js';
import {
  type FileSet,
  type ReadOptions,
  type Snapshot,
  takeSnapshot,
} from '../snapshot/snapshot.js';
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

/** Holds a task's key and the parts that it is made of. */
export class Fingerprint {
  readonly parts: KeyParts = machineParts();
  /** Each snapshot has the label of its part. */
  readonly snapshots = new Map<string, Snapshot>();
  /** These are the fingerprints of the cached tasks that this task needs. */
  readonly upstream: Fingerprint[] = [];

  get key(): string {
    return hashOf(JSON.stringify([...this.parts].sort(([a], [b]) => (a < b ? -1 : 1))));
  }

  addFiles(label: string, snapshot: Snapshot): void {
    this.snapshots.set(label, snapshot);
    this.parts.set(label, snapshot.digest);
  }
}

/** Computes the keys of one run. A need that did not run gets its key on demand. */
export class Fingerprints {
  /** `--why` notes here the digest that a task's outputs would have once they are restored. */
  readonly foreseenOutputs = new Map<PlannedTask, string>();
  readonly #taken = new Map<PlannedTask, Promise<Fingerprint>>();
  readonly #failed = new Set<PlannedTask>();

  constructor(
    private readonly plan: Plan,
    private readonly surroundings: CacheOptions['surroundings'],
  ) {}

  /** Computes the key from the present files. It throws `NotCacheable` if there can be none. */
  take(task: PlannedTask, reading: ReadOptions): Promise<Fingerprint> {
    const fingerprint = this.#compute(task, reading);
    this.#taken.set(task, fingerprint);
    return fingerprint;
  }

  noteEnd(task: PlannedTask, succeeded: boolean): void {
    if (succeeded) this.#failed.delete(task);
    else this.#failed.add(task);
  }

  async #compute(task: PlannedTask, reading: ReadOptions): Promise<Fingerprint> {
    // This await empties the call stack, which a long chain of needs would overflow.
    await Promise.resolve();
    const print = new Fingerprint();
    const called = tasksSkippedByHit(task);
    for (const need of effectiveNeeds(task)) await this.#addNeed(print, task, need, reading);
    for (const other of [task, ...called]) await this.#addTask(print, task, other, reading);
    for (const folder of new Set([task, ...called].flatMap(sourceOnlyPackages))) {
      const label = `${OWN_INPUTS} from ${portablePath(task.project.root, folder)}`;
      print.addFiles(label, await takeSnapshot(filesOfPackage(this.plan, task, folder), reading));
    }
    return print;
  }

  async #addTask(print: Fingerprint, owner: PlannedTask, task: PlannedTask, reading: ReadOptions) {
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

  async #addNeed(print: Fingerprint, owner: PlannedTask, need: PlannedTask, reading: ReadOptions) {
    const { inputs, outputs, service } = need.task;
    const name = nameFrom(owner, need);
    if (this.#failed.has(need))
      throw new NotCacheable(`it needs ${need.name}, which did not succeed`);
    const needed = wantsCaching(need) ? await this.#fingerprintIfAny(need, reading) : undefined;
    if (needed) {
      print.parts.set(`the key of ${name}`, needed.key);
      print.upstream.push(needed);
    } else if (service) {
      return this.#addTask(print, owner, need, reading);
    } else if (!outputs && !isPassThrough(need)) {
      throw unknownResult(need);
    } else if (inputs) {
      const snapshot = await takeSnapshot(inputFiles(this.plan, need), reading);
      print.addFiles(`${OWN_INPUTS} of ${name}`, snapshot);
    }
    if (!outputs?.length) return;
    // The outputs count too: under --only or after a skip, they may not match the key.
    const label = `the outputs of ${name}`;
    const foreseen = this.foreseenOutputs.get(need);
    if (foreseen) print.parts.set(label, foreseen);
    else print.addFiles(label, await outputsAsRead(need, reading));
  }

  async #fingerprintIfAny(
    need: PlannedTask,
    reading: ReadOptions,
  ): Promise<Fingerprint | undefined> {
    try {
      return await (this.#taken.get(need) ?? this.take(need, reading));
    } catch (error) {
      if (error instanceof NotCacheable) return undefined;
      throw error;
    }
  }
}

/** Reads a need's outputs, following a link such as a `dist` that points to another disk. */
async function outputsAsRead(need: PlannedTask, reading: ReadOptions): Promise<Snapshot> {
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

/** Unlike the name in the plan, this name doesn't depend on where the run was started. */
function nameFrom(owner: PlannedTask, { task, project }: PlannedTask): string {
  const path = portablePath(owner.project.root, project.root);
  return path === '' ? task.name : `${path}#${task.name}`;
}
