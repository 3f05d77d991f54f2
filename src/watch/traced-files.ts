import { tracedInputs } from '../cache/inputs/task-inputs.js';
import { TimeSlice } from '../cache/snapshot/time-slice.js';
import { obstacleIn } from '../cache/traced/can-trace.js';
import type { TracedInput } from '../cache/traced/facts.js';
import { FileStates } from '../cache/traced/file-states.js';
import { changedInputs } from '../cache/traced/hit.js';
import type { Memory } from '../cache/traced/memory.js';
import type { TracedPlace } from '../cache/traced/place.js';
import { hiddenBy } from '../cache/traced/learn/starting-point.js';
import { reach } from '../model/graph.js';
import type { PlannedTask } from '../model/plan.js';
import type { Scan, Stamps } from './scan.js';

/** An install is noticed by its records, which takes far fewer of the system's watches. */
const UNWATCHED = /^\/|(?:^|\/)(?:node_modules|\.git)(?:\/|$)/;

/** Watches what a task read in its last run. Until it has a trace, `untraced` finds its files. */
export function tracedFiles(
  task: PlannedTask,
  place: TracedPlace,
  untraced: readonly ((scan: Scan) => Stamps)[],
) {
  const { repository } = place;
  let memory: Memory | undefined;
  let inputs: TracedInput[] = [];
  return {
    find(scan: Scan): Stamps {
      memory = obstacleIn(task) === undefined ? tracedInputs(task) : undefined;
      if (!memory) return new Map(untraced.flatMap((find) => [...find(scan)]));
      inputs = memory.inputs.filter(([path, use]) => use !== 'program' && !UNWATCHED.test(path));
      const filesOf = (isListing: boolean) =>
        inputs
          .filter(([, use]) => (use === 'listing') === isListing)
          .map(([path]) => repository.fileOf(path));
      return scan.paths(filesOf(false), filesOf(true));
    },

    /** The watched files differ from run to run, so what the run saw decides what has changed. */
    async confirm(candidates: readonly string[]): Promise<string[]> {
      if (!memory) return [...candidates];
      const files = new FileStates(place, { slice: new TimeSlice(), readOnly: true });
      const hidden = hiddenBy([...memory.outputs, ...memory.scratch]);
      const changes = await changedInputs(files, inputs, hidden).catch(() => undefined);
      const changed = new Set(changes?.map(({ path }) => repository.fileOf(path)));
      // A need's new output has been read by now, unless a failure has held this task back.
      for (const need of reach(task.needs, ({ needs }) => needs)) {
        for (const [path, state] of (changed.size > 0 && tracedInputs(need)?.made) || []) {
          const file = repository.fileOf(path);
          if (changed.has(file) && state === (await files.stateOf(path))) changed.delete(file);
        }
      }
      return candidates.filter((file) => !changes || changed.has(file));
    },
  };
}
