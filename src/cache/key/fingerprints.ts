import { readFileSync } from 'node:fs';
import { portablePath } from '../../files/paths.js';
import type { CacheOptions } from '../../model/cache.js';
import { codeOf } from '../../model/errors.js';
import { reach } from '../../model/graph.js';
import type { Plan, PlannedTask } from '../../model/plan.js';
import { PackageGraph } from '../inputs/package-graph.js';
import {
  automaticInputs,
  declaredInput,
  inputsOf,
  installFolders,
  type PatternInput,
  unseenInputs,
} from '../inputs/task-inputs.js';
import type { SourceInput } from '../inputs/source-filter.js';
import { stampOf } from '../installs/install-files.js';
import { LockedPackages } from '../installs/locked/locked-packages.js';
import { outputsOf } from '../outputs/shared-state.js';
import { InheritedVariables } from './inherited-variables.js';
import { countsInherited, isLeftOut } from './input-env.js';
import { SourceSnapshots } from './source-snapshots.js';
import { Installs } from '../installs/installs.js';
import { hashOf } from '../snapshot/hash.js';
import { TaskRecord } from '../task-record.js';
import { TRACED_VERSION } from '../traced/facts.js';
import { digestOfWrites } from '../traced/memory.js';
import { NotCacheable } from './not-cacheable.js';
import { commandTexts } from './named-variables.js';
import { foldersAbove } from './path-text.js';
import {
  isAutomatic,
  isPassThrough,
  effectiveNeeds,
  tasksSkippedByHit,
  unknownResult,
  wantsCaching,
} from './task-dependencies.js';
import { type ReadOptions, type Snapshot, takeSnapshot } from '../snapshot/snapshot.js';
import { inputFiles, linkedOutputFiles, outputFiles, outputPatterns } from './task-files.js';
import { machineParts, type KeyParts, taskParts } from './task-parts.js';

export const OWN_INPUTS = 'the inputs';
export const OWN_SOURCES = `${OWN_INPUTS} in its package`;
export const PACKAGE_FILES = 'the package files';
const SETTINGS_FILES = 'the settings of its tools';
const INSTALL = 'the lag of the install behind the lockfile';
const INSTALL_COMMAND = /\b(?:npm|pnpm|yarn|bun) +(?:ci|i|install)\b|^yarn *(?:$|&&|;|--)/m;

/** Holds a task's key and the parts that it is made of. */
export class Fingerprint {
  readonly parts: KeyParts = machineParts();
  /** Each snapshot has the label of its part. */
  readonly snapshots = new Map<string, Snapshot>();
  /** These are the fingerprints of the cached tasks that this task needs. */
  readonly upstream: Fingerprint[] = [];
  /** The key covers the files of the packages in these folders. */
  readonly packages = new Set<string>();
  /** Each says whether an install that went into the key has changed since. */
  readonly installChecks: (() => boolean)[] = [];
  /** It needs an uncached task that declares no outputs, so ignored files count too. */
  hasUnknownNeed = false;

  /** A base leaves out all the files that a trace would show. */
  constructor(readonly isBase = false) {
    if (isBase) this.parts.set('the version of the trace', String(TRACED_VERSION));
  }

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
  readonly sources: SourceSnapshots;
  readonly #variables = new InheritedVariables();
  readonly #lockfiles = new Map<string, { stamp: string; locked: LockedPackages }>();
  readonly #taken = new Map<PlannedTask, Promise<Fingerprint>>();
  readonly #failed = new Set<PlannedTask>();
  readonly #graph = new PackageGraph();
  readonly #installs: Installs;

  constructor(
    private readonly plan: Plan,
    private readonly options: Pick<CacheOptions, 'surroundings' | 'ownFiles'>,
  ) {
    this.sources = new SourceSnapshots(plan, options.ownFiles);
    this.#installs = new Installs(plan.project.root);
  }

  /** Computes the key from the present files. It throws `NotCacheable` if there can be none. */
  take(task: PlannedTask, reading: ReadOptions): Promise<Fingerprint> {
    const fingerprint = this.#compute(task, reading).catch((error: unknown) => {
      throw unreadable(error, task) ?? error;
    });
    this.#taken.set(task, fingerprint);
    return fingerprint;
  }

  /** Computes the part of a traced task's key that is known before it runs. */
  takeBase(task: PlannedTask, reading: ReadOptions): Promise<Fingerprint> {
    return this.#compute(task, reading, new Fingerprint(true));
  }

  noteEnd(task: PlannedTask, succeeded: boolean): void {
    this.#installs.forget();
    if (succeeded) this.#failed.delete(task);
    else this.#failed.add(task);
  }

  /** Gives the root of the task's workspace, or else of its project. */
  async topOf({ project }: PlannedTask): Promise<string> {
    return (await this.#graph.workspaceAround(project))?.root ?? project.root;
  }

  /** Lists the folders of all packages in the workspace that holds the task's package. */
  async membersAround({ project }: PlannedTask): Promise<string[]> {
    return (await this.#graph.workspaceAround(project))?.packages.map(({ root }) => root) ?? [];
  }

  async #compute(task: PlannedTask, reading: ReadOptions, print = new Fingerprint()) {
    // This await empties the call stack, which a long chain of needs would overflow.
    await Promise.resolve();
    const called = tasksSkippedByHit(task);
    for (const need of effectiveNeeds(task)) await this.#addNeed(print, task, need, reading);
    for (const other of [task, ...called]) await this.#addTask(print, task, other, reading);
    if (isAutomatic(task) && countsInherited(task.task)) {
      const { env } = await this.options.surroundings(task);
      for (const [name, hash] of this.#variables.hashesFor(task, env, await this.topOf(task))) {
        const label = `the variable ${name}`;
        if (!print.parts.has(label) && !isLeftOut(task.task, name)) print.parts.set(label, hash);
      }
    }
    return print;
  }

  async #addTask(print: Fingerprint, owner: PlannedTask, task: PlannedTask, reading: ReadOptions) {
    const suffix = task === owner ? '' : ` of ${nameFrom(owner, task)}`;
    for (const [label, hash] of taskParts(
      task,
      await this.options.surroundings(task),
      task !== owner,
    )) {
      print.parts.set(label + suffix, hash);
    }
    const isNewProject = task === owner || task.project !== owner.project;
    const read = (input: PatternInput) =>
      takeSnapshot(inputFiles(this.plan, task, input, owner), reading);
    if (print.isBase) {
      for (const input of unseenInputs(task))
        print.addFiles(
          (input.kind === 'package' ? PACKAGE_FILES : OWN_INPUTS) + suffix,
          await read(input),
        );
      return;
    }
    // A service or a called task has no key of its own, so its sources count in its user's.
    const inputs = isAutomatic(owner)
      ? await automaticInputs(task, this.#graph)
      : await inputsOf(task, this.#graph, true);
    for (const input of inputs) {
      if (input.kind === 'sources') {
        await this.#addSources(print, owner, task, input, reading);
      } else if (input.kind === 'lockfile' && isNewProject) {
        const label = `its part of ${portablePath(owner.project.root, input.file)}${suffix}`;
        const digestNow = await this.#lockfileReader(task, input, reading);
        const digest = digestNow();
        print.parts.set(label, digest);
        print.installChecks.push(() => digestNow() !== digest);
      } else if (input.kind === 'declared') {
        print.addFiles(OWN_INPUTS + suffix, await read(input));
      } else if (input.kind === 'package' && isNewProject) {
        print.addFiles(PACKAGE_FILES + suffix, await read(input));
      } else if (input.kind === 'settings' && input.patterns.length > 0) {
        const snapshot = await read(input);
        if (snapshot.listing.paths.length > 0) print.addFiles(SETTINGS_FILES + suffix, snapshot);
      } else if (input.kind === 'dependency' && !task.task.service) {
        const isCovered = !isNewProject || coversPackage(print, input.folder);
        if (print.packages.has(input.folder) || (isCovered && !input.isPassedOver)) continue;
        const label = `${OWN_INPUTS} from ${portablePath(owner.project.root, input.folder)}`;
        print.addFiles(label, await read(input));
        print.packages.add(input.folder);
      }
    }
    if (isNewProject) await this.#addInstall(print, task, INSTALL + suffix, reading);
  }

  async #addSources(
    print: Fingerprint,
    owner: PlannedTask,
    task: PlannedTask,
    input: SourceInput,
    reading: ReadOptions,
  ) {
    const top = await this.topOf(owner);
    const path = portablePath(top, input.folder);
    const origin = input.without ? "in the workspace's root" : `from ${path || '.'}`;
    const isOwn = input.folder === owner.project.root && !input.without;
    const suffix = task === owner ? '' : ` of ${nameFrom(owner, task)}`;
    const withIgnored = print.hasUnknownNeed && !input.without;
    const files = this.sources.filesOf(task, input, top, withIgnored);
    const label = (isOwn ? OWN_SOURCES : `${OWN_INPUTS} ${origin}`) + suffix;
    print.addFiles(label, await this.sources.read(files, reading));
  }

  /** The result gives a hash of what the lockfile now installs. Each version is read once a run. */
  async #lockfileReader(
    { project }: PlannedTask,
    { file, folders }: PatternInput & { kind: 'lockfile' },
    { readOnly }: ReadOptions,
  ): Promise<() => string> {
    const workspace = await this.#graph.workspaceAround(project);
    return () => {
      const stamp = stampOf(file);
      if (!workspace || stamp === '') return '';
      let known = this.#lockfiles.get(file);
      if (known?.stamp !== stamp) {
        known = {
          stamp,
          locked: new LockedPackages(workspace, file, readFileSync(file), readOnly),
        };
        this.#lockfiles.set(file, known);
      }
      return known.locked.digestFor(folders);
    };
  }

  /** An install that matches its lockfile adds nothing, so all such checkouts share their keys. */
  async #addInstall(print: Fingerprint, task: PlannedTask, label: string, reading: ReadOptions) {
    if (outputPatterns(task).at('node_modules').matchesAllBeneath) return;
    const folders = await installFolders(task.project, this.#graph);
    const lagNow = () => this.#installs.lagOf(task.project.root, folders, reading.readOnly);
    const lag = lagNow();
    if (lag) print.parts.set(label, lag);
    if (commandTexts(task).lines.some((line) => INSTALL_COMMAND.test(line))) return;
    print.installChecks.push(() => {
      this.#installs.forget();
      return lagNow() !== lag;
    });
  }

  async #addNeed(print: Fingerprint, owner: PlannedTask, need: PlannedTask, reading: ReadOptions) {
    const { service } = need.task;
    const outputs = outputsOf(need);
    const declared = declaredInput(need.task);
    const name = nameFrom(owner, need);
    if (this.#failed.has(need))
      throw new NotCacheable(`it needs ${need.name}, which did not succeed`);
    // A trace shows which of a need's files the task reads.
    if (print.isBase)
      return isPassThrough(need) ? this.#addTask(print, owner, need, reading) : undefined;
    const written = isAutomatic(need) ? digestOfWrites(new TaskRecord(need)) : undefined;
    if (written) print.parts.set(`what ${name} wrote`, written);
    const needed = wantsCaching(need) ? await this.#fingerprintIfAny(need, reading) : undefined;
    if (needed) {
      print.parts.set(`the key of ${name}`, needed.key);
      print.upstream.push(needed);
    } else if (service) {
      return this.#addTask(print, owner, need, reading);
    } else if (!outputs && !isPassThrough(need)) {
      if (!isAutomatic(owner)) throw unknownResult(need);
      // The need has run by now, so whatever it made lies among the files, ignored or not.
      print.hasUnknownNeed = true;
      const folder = need.project.root;
      const input = { kind: 'sources', folder, exclusions: [], outputs: [] } as const;
      if (folder !== owner.project.root) await this.#addSources(print, owner, need, input, reading);
    } else if (need.task.cache === undefined ? need.task.inputs : declared.patterns.length > 0) {
      const files = inputFiles(this.plan, need, declared);
      print.addFiles(`${OWN_INPUTS} of ${name}`, await takeSnapshot(files, reading));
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

function coversPackage(print: Fingerprint, folder: string): boolean {
  return [...reach([print], ({ upstream }) => upstream)].some((it) => it.packages.has(folder));
}

function unreadable(error: unknown, { project }: PlannedTask): NotCacheable | undefined {
  const { path } = error as NodeJS.ErrnoException;
  if (path === undefined || !['EACCES', 'EPERM'].includes(codeOf(error) ?? '')) return undefined;
  const shown = portablePath(project.root, path);
  return new NotCacheable(
    `it has no permission to read ${shown}. If the task does not use that, add '!${shown}' to its inputs`,
  );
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
