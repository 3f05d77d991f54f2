import type { StepResult } from '../../model/context.js';
import type { PlannedTask } from '../../model/plan.js';
import { allSteps } from '../../model/task.js';
import type { TaskRun } from '../task/task-run.js';

/** What a step that passed left for the later ones. */
export interface PassedStep {
  vars: Record<string, string>;
  steps: Record<string, StepResult>;
}

/** How far a task got on one host. */
export interface TaskProgress {
  /** Its `if` let it start, and its own steps may have changed the answer since. */
  admitted: boolean;
  done: boolean;
  /** By position. `null` for a step that has to run again. */
  passed: (PassedStep | null)[];
}

/** By host. The key of a task without hosts is empty. */
export type ProgressByHost = Map<string, TaskProgress>;

/** How far each task of a run has got, starting from how far an earlier run got. */
export class Progress {
  constructor(readonly tasks = new Map<PlannedTask, ProgressByHost>()) {}

  recordOf({ planned, ref }: TaskRun): ResumeRecord {
    const hosts: ProgressByHost = this.tasks.get(planned) ?? new Map<string, TaskProgress>();
    const record = hosts.get(ref.host ?? '') ?? { admitted: false, done: false, passed: [] };
    this.tasks.set(planned, hosts.set(ref.host ?? '', record));
    return new ResumeRecord(record);
  }
}

export class ResumeRecord {
  readonly hadStarted: boolean;
  readonly wasDone: boolean;
  readonly isResumed: boolean;

  constructor(private readonly record: TaskProgress) {
    this.hadStarted = record.admitted;
    this.wasDone = record.done;
    this.isResumed = record.passed.length > 0;
  }

  /** What the step at this position left, if it passed in the run that is being resumed. */
  earlier(index: number): PassedStep | undefined {
    return this.record.passed[index] ?? undefined;
  }

  passed(index: number, taskRun: TaskRun): void {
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
    this.record.passed[index] = holdsSecret ? null : { vars, steps };
  }

  startOver(): void {
    this.record.passed = [];
  }

  end(taskRun: TaskRun, succeeded: boolean): void {
    this.record.admitted = true;
    this.record.done = succeeded;
    // A clean-up step may have undone earlier steps.
    if (succeeded || taskRun.cleanedUp) this.startOver();
  }
}

function pick<Value>(
  from: Record<string, Value>,
  keys: (string | undefined)[],
): Record<string, Value> {
  const entries = Object.entries(from).filter(([key]) => keys.includes(key));
  return Object.fromEntries(entries);
}
