import { reach } from '../model/graph.js';
import { type Plan, type PlannedTask, usedBy, withAllUsed } from '../model/plan.js';

/** Who needs or calls whom in a plan. Each answer includes the tasks that were asked about. */
export class Relations {
  readonly #users = new Map<PlannedTask, PlannedTask[]>();

  constructor(private readonly plan: Plan) {
    for (const task of this.upstream(plan.stages.flat())) {
      for (const used of usedBy(task, plan)) {
        const users = this.#users.get(used) ?? [];
        users.push(task);
        this.#users.set(used, users);
      }
    }
  }

  /** All that these tasks need or call, at any depth. */
  upstream(tasks: Iterable<PlannedTask>): Set<PlannedTask> {
    return withAllUsed(tasks, this.plan);
  }

  /** All that need or call these tasks, at any depth. */
  downstream(tasks: Iterable<PlannedTask>): Set<PlannedTask> {
    return reach(tasks, (task) => this.#users.get(task) ?? []);
  }
}
