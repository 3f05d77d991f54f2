import { setTimeout as sleep } from 'node:timers/promises';
import { configFiles } from '../cache/inputs/task-inputs.js';
import { realPathOf } from '../cache/inputs/walk.js';
import type { Plan, PlannedTask } from '../model/plan.js';
import type { RunReport } from '../model/report.js';
import { FolderEvents } from './folder-events.js';
import { type Change, OutputFilter } from './output-filter.js';
import { differences, Scan, type Stamps } from './scan.js';
import { type FileFinder, filesOf, type WatchedFiles, watchedFiles } from './watched-files.js';

interface Watched extends Omit<WatchedFiles, 'tasks'> {
  /** The config's own files have no tasks. */
  tasks?: readonly PlannedTask[];
  stamps?: Stamps;
}

/**
 * Reports what has changed since the last call. File system events come late, twice or not at all,
 * so they only say when to look, and the answer comes from comparing two scans.
 */
export class Changes {
  readonly #events = new FolderEvents();
  #config: Watched[] = [];
  #others: Watched[] = [];
  #plan: Plan | undefined;
  #outputs: OutputFilter | undefined;

  constructor(
    private readonly ownFiles: readonly string[],
    private readonly signal: AbortSignal,
  ) {}

  /** Starts to watch the plan's files. */
  async follow(plan: Plan): Promise<void> {
    this.#plan = plan;
    this.#outputs = new OutputFilter(plan);
    const projects = new Set([plan.project, ...plan.reachable.map(({ project }) => project)]);
    const files = [...projects].flatMap(configFiles);
    const earlier = this.#config[0]?.stamps;
    const config: Watched = { find: (scan) => scan.files(files) };
    this.#config = [config];
    this.#others = await watchedFiles(plan, this.ownFiles);
    await this.#look();
    // An edit that was made while the config was loading must still be noticed.
    for (const [file, stamp] of earlier ?? []) {
      if (config.stamps?.has(file)) config.stamps.set(file, stamp);
    }
  }

  /** The fix may be in a file that the config never imported, so any change reloads it. */
  followBrokenConfig(files: readonly string[]): void {
    const root = this.#plan?.project.root ?? '.';
    const finders: FileFinder[] = [
      (scan) => scan.files(files),
      filesOf({ kind: 'folder', folder: root }, root),
    ];
    const scan = this.#newScan();
    const added = finders.map((find) => ({ find, stamps: find(scan) }));
    this.#config = [...this.#config.slice(0, 1), ...added];
  }

  /** Call this as soon as a run has ended. */
  duringRun(report: RunReport | undefined): Promise<Change[]> {
    return this.#look(report);
  }

  /** Scans once the files are quiet. If `waits` is set, it first waits for an event. */
  async next(waits: boolean): Promise<Change[]> {
    await this.#events.settled(waits, this.signal);
    return this.signal.aborted ? [] : this.#look();
  }

  async after(ms: number): Promise<Change[]> {
    await sleep(ms, undefined, { signal: this.signal }).catch(() => {});
    return this.next(false);
  }

  /**
   * Waits for an edit during a run, and then for `delayMs` more. It gives the changed files, or none
   * if `ended` comes first. `duringRun` still reports them afterwards.
   */
  async peek(delayMs: number, ended: AbortSignal): Promise<string[]> {
    for (;;) {
      await this.#events.settled(true, ended);
      await sleep(delayMs, undefined, { signal: ended }).catch(() => {});
      if (ended.aborted) return [];
      this.#events.forget();
      const scan = this.#newScan();
      const changed = [...this.#config, ...this.#others].map((it) => changedIn(it, it.find(scan)));
      const files = (await Promise.all(changed))
        .flat()
        .filter((file) => !this.#outputs?.isOutput(file));
      if (files.length > 0) return files;
      await this.#events.follow(scan);
    }
  }

  close(): Promise<void> {
    return this.#events.close();
  }

  async #look(report?: RunReport): Promise<Change[]> {
    this.#events.forget();
    const scan = this.#newScan();
    const changes = new Map<string, Change>();
    for (const watched of [...this.#config, ...this.#others]) {
      const stamps = watched.find(scan);
      for (const file of await changedIn(watched, stamps)) {
        const change = changes.get(file) ?? { file, tasks: [], isConfig: false };
        change.tasks = change.tasks.concat(watched.tasks ?? []);
        change.isConfig ||= !watched.tasks;
        changes.set(file, change);
      }
      watched.stamps = stamps;
    }
    await this.#events.follow(scan);
    const sifted = this.#outputs?.sift([...changes.values()], report) ?? [];
    return sifted.filter(({ tasks, isConfig }) => isConfig || tasks.length > 0);
  }

  #newScan(): Scan {
    return new Scan(new Set(this.ownFiles.map(realPathOf)));
  }
}

async function changedIn({ stamps, confirm }: Watched, now: Stamps): Promise<string[]> {
  const files = differences(stamps ?? now, now);
  return confirm && files.length > 0 ? confirm(files) : files;
}
