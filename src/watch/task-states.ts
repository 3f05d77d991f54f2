import { reach } from '../model/graph.js';
import { needsToRun, type Plan, type PlannedTask, usedBy, withAllUsed } from '../model/plan.js';
import type { RunReport } from '../model/report.js';

/** Tracks which tasks are done, failed or stale, and so which must run next. */
export class TaskStates {
  readonly hasServices: boolean;
  readonly #withDependents: ReturnType<typeof dependentsIn>;
  readonly #byName: ReadonlyMap<string, PlannedTask>;
  readonly #done = new Set<PlannedTask>();
  readonly #failed = new Set<PlannedTask>();
  readonly #stale = new Set<PlannedTask>();

  constructor(readonly plan: Plan) {
    this.#withDependents = dependentsIn(plan);
    this.#byName = new Map(plan.reachable.map((task) => [task.name, task]));
    this.hasServices = plan.reachable.some(isService);
  }

  get staleNames(): string[] {
    return namesOf(this.plan.reachable.filter((task) => this.#stale.has(task)));
  }

  get staleServices(): Set<string> {
    return new Set(namesOf([...this.#stale].filter(isService)));
  }

  get failedNames(): string[] {
    return namesOf([...this.#failed]);
  }

  markStale(tasks: Iterable<PlannedTask>): void {
    for (const task of this.#withDependents(tasks)) {
      this.#stale.add(task);
      this.#done.delete(task);
      this.#failed.delete(task);
    }
  }

  /** A service is never up to date, because the run must check that it is still running. */
  nextRun(): { plan: Plan; upToDate: Set<string> } {
    const stages = this.#stagesToRun();
    const reached = withAllUsed(stages.flat(), this.plan);
    const needed = reach(stages.flat(), (task) => needsToRun(this.plan, task));
    this.#stale.clear();
    return {
      plan: {
        ...this.plan,
        stages,
        tasks: this.plan.tasks.filter((task) => needed.has(task)),
        reachable: this.plan.reachable.filter((task) => reached.has(task)),
      },
      upToDate: new Set(namesOf([...this.#done].filter((task) => !isService(task)))),
    };
  }

  record(report: RunReport, upToDate: ReadonlySet<string>): void {
    // The reversed order puts each task before its needs.
    const provenNeeds = new Set<PlannedTask>();
    for (const { name, status, allowed } of report.tasks.toReversed()) {
      const task = this.#byName.get(name);
      if (!task || upToDate.has(name)) continue;
      // If a dependent succeeded, this task can only have been skipped by its `if`.
      const isSkippedByIf =
        status === 'skipped' && (report.exitCode === 0 || provenNeeds.has(task));
      const isDone = status === 'success' || status === 'cached' || allowed || isSkippedByIf;
      this.#done[isDone ? 'add' : 'delete'](task);
      this.#failed[status === 'failed' && !allowed ? 'add' : 'delete'](task);
      if (isDone) for (const need of task.needs) provenNeeds.add(need);
    }
  }

  /**
   * A failed task whose files are unchanged can't count as succeeded. It runs again if a stale task
   * waits for it, and is otherwise left out together with its dependents.
   */
  #stagesToRun(): PlannedTask[][] {
    const { stages } = this.plan;
    const isStale = (task: PlannedTask) => this.#stale.has(task);
    const lastStale = stages.findLastIndex((stage) => stage.some(isStale));
    const wanted = stages.flatMap((stage, at) => (at < lastStale ? stage : stage.filter(isStale)));
    const awaited = withAllUsed(wanted, this.plan);
    const blocked = this.#withDependents([...this.#failed].filter((task) => !awaited.has(task)));
    const kept: PlannedTask[][] = [];
    for (const stage of stages) {
      const free = stage.filter((task) => !blocked.has(task));
      if (free.length > 0) kept.push(free);
      if (free.length < stage.length) break;
    }
    return kept;
  }
}

/** Gives a function that extends a set of tasks by all that need or call them, at any depth. */
export function dependentsIn(plan: Plan): (tasks: Iterable<PlannedTask>) => Set<PlannedTask> {
  const users = new Map<PlannedTask, Set<PlannedTask>>();
  for (const task of withAllUsed(plan.stages.flat(), plan)) {
    for (const used of usedBy(task, plan))
      users.set(used, (users.get(used) ?? new Set()).add(task));
  }
  return (tasks) => reach(tasks, (task) => users.get(task) ?? []);
}

function isService({ task }: PlannedTask): boolean {
  return task.service;
}

function namesOf(tasks: readonly PlannedTask[]): string[] {
  return tasks.map(({ name }) => name);
}
