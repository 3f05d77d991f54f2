import { reach } from '../model/graph.js';
import { needsToRun, type Plan, type PlannedTask } from '../model/plan.js';
import type { RunReport } from '../model/report.js';
import { Relations } from './relations.js';

/** How each task of a plan stands after the runs and changes so far, and so what must run next. */
export class Standing {
  readonly hasServices: boolean;
  readonly #relations: Relations;
  readonly #byName: ReadonlyMap<string, PlannedTask>;
  readonly #done = new Set<PlannedTask>();
  readonly #failed = new Set<PlannedTask>();
  readonly #stale = new Set<PlannedTask>();

  constructor(readonly plan: Plan) {
    this.#relations = new Relations(plan);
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

  touch(tasks: Iterable<PlannedTask>): void {
    for (const task of this.#relations.downstream(tasks)) {
      this.#stale.add(task);
      this.#done.delete(task);
      this.#failed.delete(task);
    }
  }

  /** A service is never up to date: whether it still runs is for the run to see. */
  nextRun(): { plan: Plan; upToDate: Set<string> } {
    const stages = this.#stagesToRun();
    const reached = this.#relations.upstream(stages.flat());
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
    // Backwards, so that a task comes before its needs.
    const provenNeeds = new Set<PlannedTask>();
    for (const { name, status, allowed } of report.tasks.toReversed()) {
      const task = this.#byName.get(name);
      if (!task || upToDate.has(name)) continue;
      // Only a task that its `if` skipped lets what follows succeed.
      const isPassedOver = status === 'skipped' && (report.exitCode === 0 || provenNeeds.has(task));
      const isDone = status === 'success' || status === 'cached' || allowed || isPassedOver;
      this.#done[isDone ? 'add' : 'delete'](task);
      this.#failed[status === 'failed' && !allowed ? 'add' : 'delete'](task);
      if (isDone) for (const need of task.needs) provenNeeds.add(need);
    }
  }

  /**
   * A failed task that nothing has touched can't count as succeeded. So it runs again if a stale
   * task waits for it, and is otherwise left out, with all that waits for it.
   */
  #stagesToRun(): PlannedTask[][] {
    const { stages } = this.plan;
    const isStale = (task: PlannedTask) => this.#stale.has(task);
    const lastStale = stages.findLastIndex((stage) => stage.some(isStale));
    const awaited = this.#relations.upstream(
      stages.flatMap((stage, index) => (index < lastStale ? stage : stage.filter(isStale))),
    );
    const blocked = this.#relations.downstream(
      [...this.#failed].filter((task) => !awaited.has(task)),
    );
    const kept: PlannedTask[][] = [];
    for (const stage of stages) {
      const free = stage.filter((task) => !blocked.has(task));
      if (free.length > 0) kept.push(free);
      if (free.length < stage.length) break;
    }
    return kept;
  }
}

function isService({ task }: PlannedTask): boolean {
  return task.service;
}

function namesOf(tasks: readonly PlannedTask[]): string[] {
  return tasks.map(({ name }) => name);
}
