import type { Plan, PlannedTask } from '../model/plan.js';
import { differences, Scan, type Stamps } from './scan.js';
import { type FileFinder, filesMatching } from './watched-files.js';

/** Remembers the outputs as the last run left them. A task whose outputs changed is stale. */
export class LastOutputs {
  readonly #watched: { task: PlannedTask; find: FileFinder; stamps?: Stamps }[];

  constructor(plan: Plan) {
    this.#watched = plan.reachable.flatMap((planned) => {
      const { outputs, service } = planned.task;
      if (!outputs?.length || service) return [];
      return { task: planned, find: filesMatching(outputs, planned.project.root) };
    });
  }

  noteEndOfRun(): void {
    const scan = new Scan(new Set());
    for (const watched of this.#watched) watched.stamps = watched.find(scan);
  }

  alteredTasks(): PlannedTask[] {
    const scan = new Scan(new Set());
    return this.#watched
      .filter(({ find, stamps }) => stamps && differences(stamps, find(scan)).length > 0)
      .map(({ task }) => task);
  }
}
