import { needsToRun, type Plan, type PlannedTask } from '../../model/plan.js';

/** Who needs or calls whom in a plan. Each answer includes the tasks that were asked about. */
export class Relations {
  readonly #users = new Map<PlannedTask, PlannedTask[]>();

  constructor(private readonly plan: Plan) {
    for (const task of this.upstream(plan.stages.flat())) {
      for (const used of this.#usedBy(task)) {
        const users = this.#users.get(used) ?? [];
        users.push(task);
        this.#users.set(used, users);
      }
    }
  }

  /** All that these tasks need or call, at any depth. */
  upstream(tasks: Iterable<PlannedTask>): Set<PlannedTask> {
    return reach(tasks, (task) => this.#usedBy(task));
  }

  /** All that need or call these tasks, at any depth. */
  downstream(tasks: Iterable<PlannedTask>): Set<PlannedTask> {
    return reach(tasks, (task) => this.#users.get(task) ?? []);
  }

  #usedBy(task: PlannedTask): PlannedTask[] {
    return [...needsToRun(this.plan, task), ...task.calls.values()];
  }
}

export function reach(
  from: Iterable<PlannedTask>,
  next: (task: PlannedTask) => Iterable<PlannedTask>,
): Set<PlannedTask> {
  const reached = new Set(from);
  for (const task of reached) for (const other of next(task)) reached.add(other);
  return reached;
}
