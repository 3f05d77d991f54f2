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
    const {
      run,
      planned,
      ref: { host = '' },
    } = taskRun;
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
    const vars = pick(
      taskRun.vars,
      own.map(({ capture }) => capture),
    );
    const holdsSecret = Object.values(vars).some((value) => taskRun.run.hide(value) !== value);
    const steps = pick(
      taskRun.steps,
      own.map(({ name }) => name),
    );
    this.#progress.passed[index] = holdsSecret ? null : { vars, steps };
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

function pick<Value>(
  from: Record<string, Value>,
  keys: (string | undefined)[],
): Record<string, Value> {
  const entries = Object.entries(from).filter(([key]) => keys.includes(key));
  return Object.fromEntries(entries);
}
