import { relative } from 'node:path';
import { ConfigError } from '../model/errors.js';
import type { Plan } from '../model/plan.js';
import type { RunReport } from '../model/report.js';
import { now } from '../process/time.js';
import { type Change, Changes } from './changes.js';
import { LoopGuard } from './loop-guard.js';
import { MadeFiles } from './made-files.js';
import { Standing } from './standing.js';

export interface WatchOptions {
  plan: Plan;
  /** Loads the config afresh. Throws for a broken one. */
  replan: () => Promise<Plan>;
  /** Tasks in `upToDate` count as succeeded. Services are reused, and left running. */
  run: (plan: Plan, upToDate: ReadonlySet<string>) => Promise<RunReport>;
  /** Stops these services, or all, and settles when their trees are gone. */
  stopServices: (names?: ReadonlySet<string>) => Promise<void>;
  /** Absolute: what the runner itself writes, such as reports. */
  ownFiles?: readonly string[];
  signal: AbortSignal;
  notice: (message: string) => void;
  /** A promise that it returns is awaited. */
  reportError: (error: unknown) => unknown;
}

const MOST_NAMED = 3;

/** Runs the plan, and after each change the part of it that the change touches, until aborted. */
export async function watch(options: WatchOptions): Promise<void> {
  const changes = new Changes(options.ownFiles ?? [], options.signal);
  try {
    await new Watch(options, changes).loop();
  } finally {
    await changes.close();
    await options.stopServices();
  }
}

class Watch {
  #standing: Standing;
  #made: MadeFiles;
  #mustReload = false;
  readonly #guard = new LoopGuard();

  constructor(
    private readonly options: WatchOptions,
    private readonly changes: Changes,
  ) {
    this.#standing = new Standing(options.plan);
    this.#made = new MadeFiles(options.plan);
  }

  async loop(): Promise<void> {
    const { signal } = this.options;
    await this.changes.follow(this.#standing.plan);
    while (!signal.aborted) {
      if (this.#mustReload) await this.#reload();
      const report = this.#mustReload || signal.aborted ? undefined : await this.#run();
      if (!signal.aborted) await this.#waitForWork(report);
    }
  }

  async #reload(): Promise<void> {
    let plan: Plan;
    try {
      plan = await this.options.replan();
    } catch (error) {
      if (!this.options.signal.aborted) await this.options.reportError(error);
      const mistakes = error instanceof ConfigError ? error.mistakes : [];
      return this.changes.followBrokenConfig(mistakes.flatMap(({ file }) => file ?? []));
    }
    await this.options.stopServices();
    await this.changes.follow(plan);
    this.#standing = new Standing(plan);
    this.#made = new MadeFiles(plan);
    this.#mustReload = false;
  }

  async #run(): Promise<RunReport | undefined> {
    const { plan, upToDate } = this.#standing.nextRun();
    try {
      const report = await this.options.run(plan, upToDate);
      this.#standing.record(report, upToDate);
      return report;
    } catch (error) {
      if (!this.options.signal.aborted) await this.options.reportError(error);
      return undefined;
    }
  }

  async #waitForWork(report: RunReport | undefined): Promise<void> {
    const { notice, signal } = this.options;
    const endedAt = now();
    this.#made.noteEndOfRun();
    let found = this.#guard.siftDuringRun(await this.changes.duringRun(report));
    for (let isDuringRun = found.length > 0; ; isDuringRun = false, found = []) {
      if (!isDuringRun) notice(this.#waitingMessage());
      do {
        const more = await this.changes.next(found.length === 0);
        found = found.concat(this.#guard.siftBetweenRuns(more, now() - endedAt));
        if (signal.aborted) return;
      } while (found.length === 0);

      this.#take(found);
      const verdict = this.#guard.judge(
        found.map(({ file }) => file),
        {
          isDuringRun,
          hasServices: this.#standing.hasServices,
          delayMs: now() - endedAt,
        },
      );
      if (verdict.kind !== 'stop') return this.#prepareRun(found, verdict.kind === 'doubt');
      notice(
        `Stopped a loop: ${this.#listFiles(verdict.files)} changed with each of the last ${verdict.runs} runs. ` +
          'List a file that a task writes under its outputs, or leave it out with .gitignore or a ! in inputs.',
      );
    }
  }

  async #prepareRun(found: readonly Change[], inDoubt: boolean): Promise<void> {
    if (inDoubt) {
      // What changes while none of the tasks in question runs is not their doing.
      await this.#stopStaleServices();
      this.#take(await this.changes.next(false));
      const meanwhile = await this.changes.after(LoopGuard.PAUSE_MS);
      if (meanwhile.length > 0) this.#guard.reset();
      this.#take(meanwhile);
    }
    if (this.options.signal.aborted) return;
    this.#standing.touch(this.#made.alteredTasks());
    const files = this.#listFiles(found.map(({ file }) => file));
    const next = this.#mustReload
      ? 'reloading the config'
      : `running ${list(this.#standing.staleNames)}`;
    this.options.notice(`${files} changed: ${next}.`);
    await this.#stopStaleServices();
  }

  /** The services of a broken config stay up until there is a good one to start them from. */
  async #stopStaleServices(): Promise<void> {
    const names = this.#standing.staleServices;
    if (names.size > 0 && !this.#mustReload) await this.options.stopServices(names);
  }

  #take(changes: readonly Change[]): void {
    if (changes.some(({ isConfig }) => isConfig)) this.#mustReload = true;
    this.#standing.touch(changes.flatMap(({ tasks }) => tasks));
  }

  #waitingMessage(): string {
    if (this.#mustReload) return 'Waiting for the config to be mended.';
    const failed = this.#standing.failedNames;
    return `${failed.length > 0 ? `Failing: ${list(failed)}. ` : ''}Waiting for changes.`;
  }

  #listFiles(files: readonly string[]): string {
    return list(files.map((file) => relative(this.#standing.plan.project.root, file)));
  }
}

function list(items: readonly string[]): string {
  const names = [...new Set(items)];
  const more = names.length - MOST_NAMED;
  return more > 1 ? `${names.slice(0, MOST_NAMED).join(', ')} and ${more} more` : names.join(', ');
}
