import { ConfigError, UsageError } from '../model/errors.js';
import { needsToRun, type PlannedTask } from '../model/plan.js';
import { placeOfKey } from '../model/project.js';
import { throughAbsent, withoutAbsent } from './absent-tasks.js';
import type { TaskGraph } from './task-graph.js';

/** Adds to a stage what `with` names in any task that the stage runs, as if it were named too. */
export async function withCompanions(
  graph: TaskGraph,
  stage: readonly PlannedTask[],
  only: boolean,
): Promise<PlannedTask[]> {
  const together = new Set(stage);
  const reached = new Set(stage);
  for (const planned of reached) {
    for (const need of needsToRun({ only }, planned)) reached.add(need);
    for (const [index, name] of planned.task.with?.entries() ?? []) {
      const found = await graph.lookUp(name, planned.project).catch((error: unknown) => {
        if (!(error instanceof UsageError) || error instanceof ConfigError) throw error;
        const place = placeOfKey(planned.project, planned.task, ['with', index]);
        throw new ConfigError([{ ...place, message: error.message, hint: error.hint }]);
      });
      await graph.link(found);
      for (const companion of withoutAbsent(throughAbsent(found))) {
        together.add(companion);
        reached.add(companion);
      }
    }
  }
  return [...together];
}
