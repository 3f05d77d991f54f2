import type { Plan, PlannedTask } from '../model/plan.js';
import { differences, Scan, type Stamps } from './scan.js';
import { type FileScope, patternScope } from './scopes.js';

/** The outputs of a plan's tasks as a run left them. A task that lost some is not up to date. */
export class MadeFiles {
  readonly #watched: { task: PlannedTask; scope: FileScope; stamps?: Stamps }[];

  constructor(plan: Plan) {
    this.#watched = plan.reachable.flatMap((planned) => {
      const { outputs, service } = planned.task;
      if (!outputs?.length || service) return [];
      return { task: planned, scope: patternScope(outputs, planned.project.root) };
    });
  }

  noteEndOfRun(): void {
    const scan = new Scan(new Set());
    for (const watched of this.#watched) watched.stamps = watched.scope(scan);
  }

  alteredTasks(): PlannedTask[] {
    const scan = new Scan(new Set());
    return this.#watched
      .filter(({ scope, stamps }) => stamps && differences(stamps, scope(scan)).length > 0)
      .map(({ task }) => task);
  }
}
