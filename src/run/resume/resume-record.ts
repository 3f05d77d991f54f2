import { allSteps } from '../../model/task.js';
import type { TaskRun } from '../task/task-run.js';
import type { PassedStep, TaskProgress } from './progress.js';

/** Records how far a task gets on one host, starting from how far the resumed run got. */
export class ResumeRecord {
  readonly hadStarted: boolean;
  readonly wasDone: boolean;
  readonly isResumed: boolean;

  readonly #progress: TaskProgress;

  constructor(private readonly taskRun: TaskRun) {
    const { run, planned, ref } = taskRun;
    const host = ref.host ?? '';
    const hosts = run.progress.get(planned) ?? new Map<string, TaskProgress>();
    this.#progress = hosts.get(host) ?? { admitted: false, done: false, passed: [] };
    run.progress.set(planned, hosts.set(host, this.#progress));
    this.hadStarted = this.#progress.admitted;
    this.wasDone = this.#progress.done;
    this.isResumed = this.#progress.passed.length > 0;
  }

  /** Returns what the step at this position left, if it passed in the run that is being resumed. */
  earlier(index: number): PassedStep | undefined {
    return this.#progress.passed[index] ?? undefined;
  }

  passed(index: number): void {
    const { taskRun } = this;
    const own = allSteps(taskRun.planned.task.steps.slice(index, index + 1));
    const captures = own.flatMap(({ capture }) => capture ?? []);
    const names = own.flatMap(({ name }) => name ?? []);
    const passed = { vars: pick(taskRun.vars, captures), steps: pick(taskRun.steps, names) };
    const holdsSecret = Object.values(passed.vars).some((text) => taskRun.run.hide(text) !== text);
    this.#progress.passed[index] = holdsSecret ? null : passed;
  }

  startOver(): void {
    this.#progress.passed = [];
  }

  end(succeeded: boolean): void {
    this.#progress.admitted = true;
    this.#progress.done = succeeded;
    // A clean-up step may have undone earlier steps.
    if (succeeded || this.taskRun.cleanedUp) this.startOver();
  }
}

function pick<Value>(from: Record<string, Value>, keys: string[]): Record<string, Value> {
  return Object.fromEntries(Object.entries(from).filter(([key]) => keys.includes(key)));
}
