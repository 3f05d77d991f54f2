import { relative } from 'node:path';
import { ConfigError } from '../model/errors.js';
import type { Listener, TaskRef } from '../model/events.js';
import type { Plan } from '../model/plan.js';
import type { RunReport } from '../model/report.js';
import { now } from '../process/time.js';
import { Changes } from './changes.js';
import { LoopGuard } from './loop-guard.js';
import { LastOutputs } from './last-outputs.js';
import type { Change } from './output-filter.js';
import { TaskStates } from './task-states.js';

export interface WatchOptions {
  plan: Plan;
  /** Loads the config again, and throws if it is broken. */
  replan: () => Promise<Plan>;
  /** Tasks in `upToDate` count as succeeded. Services are reused, and left running. */
  run: (plan: Plan, upToDate: ReadonlySet<string>, observer: Listener) => Promise<RunReport>;
  /** Stops these services, or all of them, and waits until their processes are gone. */
  stopServices: (names?: ReadonlySet<string>) => Promise<void>;
  /** These are the absolute paths of the files that the runner writes, such as reports. */
  ownFiles?: readonly string[];
  signal: AbortSignal;
  notice: (message: string) => void;
  /** If this returns a promise, the watch waits for it. */
  reportError: (error: unknown) => unknown;
}

const MOST_NAMED = 3;
/** A run that ends this soon after an edit needs no word on why the edit waits. */
const PATIENCE_MS = 1000;

/** Runs the plan, and after each change reruns the affected tasks, until it is aborted. */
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
  #states: TaskStates;
  #lastOutputs: LastOutputs;
  #mustReload = false;
  readonly #guard = new LoopGuard();
  /** The user has been told that edits wait for these tasks. */
  readonly #explained = new Set<string>();

  constructor(
    private readonly options: WatchOptions,
    private readonly changes: Changes,
  ) {
    this.#states = new TaskStates(options.plan);
    this.#lastOutputs = new LastOutputs(options.plan);
  }

  async loop(): Promise<void> {
    const { signal } = this.options;
    await this.changes.follow(this.#states.plan);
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
    this.#states = new TaskStates(plan);
    this.#lastOutputs = new LastOutputs(plan);
    this.#mustReload = false;
  }

  async #run(): Promise<RunReport | undefined> {
    const { plan, upToDate } = this.#states.nextRun();
    const running = new Set<TaskRef>();
    const ended = new AbortController();
    // An error in watching comes up again in the scan after the run.
    const explaining = this.#explainWait(running, ended.signal).catch(() => {});
    try {
      const report = await this.options.run(plan, upToDate, (event) => {
        if (event.type === 'task-start' && !event.task.service) running.add(event.task);
        if (event.type === 'task-end') running.delete(event.task);
      });
      this.#states.record(report, upToDate);
      return report;
    } catch (error) {
      if (!this.options.signal.aborted) await this.options.reportError(error);
      return undefined;
    } finally {
      ended.abort();
      await explaining;
    }
  }

  /** A run is never cut short, so a command that never ends would leave edits unanswered. */
  async #explainWait(running: ReadonlySet<TaskRef>, ended: AbortSignal): Promise<void> {
    while (!ended.aborted) {
      const files = await this.changes.peek(PATIENCE_MS, ended);
      const names = [...running].map(({ name }) => name).filter((it) => !this.#explained.has(it));
      if (files.length === 0 || names.length === 0) continue;
      for (const name of names) this.#explained.add(name);
      return this.options.notice(
        `${this.#listFiles(files)} changed, and the next run waits for ${list(names)} to end. ` +
          'To restart a task that never ends, give it "service: true" in the config.',
      );
    }
  }

  async #waitForWork(report: RunReport | undefined): Promise<void> {
    const { notice, signal } = this.options;
    const endedAt = now();
    this.#lastOutputs.noteEndOfRun();
    let found = this.#guard.siftDuringRun(await this.changes.duringRun(report));
    for (let isDuringRun = found.length > 0; ; isDuringRun = false, found = []) {
      if (!isDuringRun) notice(this.#waitingMessage());
      do {
        const more = await this.changes.next(found.length === 0);
        found = found.concat(this.#guard.siftBetweenRuns(more, now() - endedAt));
        if (signal.aborted) return;
      } while (found.length === 0);

      this.#markStale(found);
      const files = found.map(({ file }) => file);
      const { hasServices } = this.#states;
      const timing = { isDuringRun, hasServices, delayMs: now() - endedAt };
      const decision = this.#guard.judge(files, timing);
      if (decision.kind !== 'stop') return this.#prepareRun(files, decision.kind === 'doubt');
      notice(
        `Stopped a loop: ${this.#listFiles(decision.files)} changed with each of the last ${decision.runs} runs. ` +
          'List a file that a task writes under its outputs, or leave it out with .gitignore or a ! in inputs.',
      );
    }
  }

  async #prepareRun(files: readonly string[], inDoubt: boolean): Promise<void> {
    if (inDoubt) {
      // A file that changes while the suspected tasks are stopped was not written by them.
      await this.#stopStaleServices();
      this.#markStale(await this.changes.next(false));
      const meanwhile = await this.changes.after(LoopGuard.PAUSE_MS);
      if (meanwhile.length > 0) this.#guard.reset();
      this.#markStale(meanwhile);
    }
    if (this.options.signal.aborted) return;
    this.#states.markStale(this.#lastOutputs.alteredTasks());
    const next = this.#mustReload
      ? 'reloading the config'
      : `running ${list(this.#states.staleNames)}`;
    this.options.notice(`${this.#listFiles(files)} changed: ${next}.`);
    await this.#stopStaleServices();
  }

  /** The services of a broken config stay up until there is a good one to start them from. */
  async #stopStaleServices(): Promise<void> {
    const names = this.#states.staleServices;
    if (names.size > 0 && !this.#mustReload) await this.options.stopServices(names);
  }

  #markStale(changes: readonly Change[]): void {
    if (changes.some(({ isConfig }) => isConfig)) this.#mustReload = true;
    this.#states.markStale(changes.flatMap(({ tasks }) => tasks));
  }

  #waitingMessage(): string {
    if (this.#mustReload) return 'Waiting for the config to be fixed.';
    const failed = this.#states.failedNames;
    return `${failed.length > 0 ? `Failing: ${list(failed)}. ` : ''}Waiting for changes.`;
  }

  #listFiles(files: readonly string[]): string {
    return list(files.map((file) => relative(this.#states.plan.project.root, file)));
  }
}

function list(items: readonly string[]): string {
  const names = [...new Set(items)];
  const more = names.length - MOST_NAMED;
  return more > 1 ? `${names.slice(0, MOST_NAMED).join(', ')} and ${more} more` : names.join(', ');
}
