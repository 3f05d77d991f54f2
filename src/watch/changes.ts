import { setTimeout as sleep } from 'node:timers/promises';
import type { Plan, PlannedTask } from '../model/plan.js';
import type { RunReport } from '../model/report.js';
import { FolderEvents } from './folder-events.js';
import { Outputs } from './outputs.js';
import { differences, realPathOf, Scan, type Stamps } from './scan.js';
import { configScope, folderScope, type FileScope, taskScopes } from './scopes.js';

export interface Change {
  /** Absolute, with links followed. */
  file: string;
  /** The tasks that watch it. */
  tasks: PlannedTask[];
  isConfig: boolean;
}

interface Watched {
  scope: FileScope;
  /** Absent for what the config is made of. */
  tasks?: readonly PlannedTask[];
  stamps?: Stamps;
}

/**
 * Tells what has changed since it was last asked. The system's events only say when to look: they
 * come late, twice or not at all, so the answer comes from comparing two scans.
 */
export class Changes {
  readonly #events = new FolderEvents();
  #config: Watched[] = [];
  #others: Watched[] = [];
  #plan: Plan | undefined;
  #outputs: Outputs | undefined;

  constructor(
    private readonly ownFiles: readonly string[],
    private readonly signal: AbortSignal,
  ) {}

  /** Settles once the plan's files are watched. */
  async follow(plan: Plan): Promise<void> {
    this.#plan = plan;
    this.#outputs = new Outputs(plan);
    const projects = new Set([plan.project, ...plan.reachable.map(({ project }) => project)]);
    const files = [...projects].flatMap(({ root, configFile, sources, envFiles }) => [
      configFile ?? [],
      `${root}/package.json`,
      ...sources.keys(),
      ...envFiles,
    ]);
    const earlier = this.#config[0]?.stamps;
    const config: Watched = { scope: configScope(files.flat()) };
    this.#config = [config];
    this.#others = taskScopes(plan);
    await this.#look();
    // An edit that came while the config was loading is still to be noticed.
    for (const [file, stamp] of earlier ?? []) {
      if (config.stamps?.has(file)) config.stamps.set(file, stamp);
    }
  }

  /** The mend may lie in a file that the config never got to import, so any change will do. */
  followBrokenConfig(files: readonly string[]): void {
    const root = this.#plan?.project.root ?? '.';
    const scopes = [configScope(files), folderScope(root, root, root)];
    const added = scopes.map((scope): Watched => ({ scope }));
    const scan = this.#newScan();
    for (const watched of added) watched.stamps = watched.scope(scan);
    this.#config = [...this.#config.slice(0, 1), ...added];
  }

  /** To be asked as soon as a run has ended. */
  duringRun(report: RunReport | undefined): Promise<Change[]> {
    return this.#look(report);
  }

  /** Looks once the files are quiet. `waits`: not before something has happened. */
  async next(waits: boolean): Promise<Change[]> {
    await this.#events.settled(waits, this.signal);
    return this.signal.aborted ? [] : this.#look();
  }

  async after(ms: number): Promise<Change[]> {
    await sleep(ms, undefined, { signal: this.signal }).catch(() => {});
    return this.next(false);
  }

  close(): Promise<void> {
    return this.#events.close();
  }

  async #look(report?: RunReport): Promise<Change[]> {
    this.#events.forget();
    const scan = this.#newScan();
    const changes = new Map<string, Change>();
    for (const watched of [...this.#config, ...this.#others]) {
      const stamps = watched.scope(scan);
      for (const file of differences(watched.stamps ?? stamps, stamps)) {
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
