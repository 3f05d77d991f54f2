import { compilePatterns, type Patterns } from '../cache/globs/patterns.js';
import { portablePath } from '../files/paths.js';
import { reach } from '../model/graph.js';
import type { Plan, PlannedTask } from '../model/plan.js';
import { hasStarted, type RunReport } from '../model/report.js';
import type { Change } from './changes.js';
import { Relations } from './relations.js';
import { realPathOf, statsOf } from './scan.js';

/** Times in a report are rounded. */
const ROUNDING_MS = 1;

interface Writer {
  root: string;
  outputs: Patterns;
  /** The task, and those that call it. */
  owners: PlannedTask[];
  /** Running one of these would run the writer again. */
  upstream?: ReadonlySet<PlannedTask>;
  downstream?: ReadonlySet<PlannedTask>;
}

/** Knows the files that tasks declare as `outputs`, and to whom a change in one is news. */
export class Outputs {
  readonly #relations: Relations;
  readonly #writers: Writer[];

  constructor(plan: Plan) {
    this.#relations = new Relations(plan);
    const callers = plan.reachable.filter(({ calls }) => calls.size > 0);
    const callersOf = (task: PlannedTask) =>
      callers.filter(({ calls }) => [...calls.values()].includes(task));
    this.#writers = plan.reachable.flatMap((planned) => {
      const { task, project } = planned;
      if (!task.outputs) return [];
      const outputs = compilePatterns(task.outputs, project.root, 'outputs');
      return { root: realPathOf(project.root), outputs, owners: [...reach([planned], callersOf)] };
    });
  }

  /** `report` is of the run during which the changes came, if they did. */
  sift(changes: readonly Change[], report: RunReport | undefined): Change[] {
    const ran = new Map(report?.tasks.filter(hasStarted).map((task) => [task.name, task]));
    const isNews = (writer: Writer, reader: PlannedTask, file: string) => {
      // A task that names no inputs follows others' outputs through its needs alone.
      if (!reader.task.inputs) return false;
      if ((writer.upstream ??= this.#relations.upstream(writer.owners)).has(reader)) return false;
      const written = writer.owners.map(({ name }) => ran.get(name)).find(Boolean);
      if (!report || !written) return true;
      const readAt = ran.get(reader.name)?.startMs ?? -Infinity;
      // A service goes on writing while those that need it run.
      if (writer.owners.some(({ task }) => task.service)) {
        const changedAt = statsOf(file)?.ctimeMs ?? Infinity;
        return changedAt > Date.parse(report.startedAt) + readAt + ROUNDING_MS;
      }
      // What needs the writer has run after it, or was held back by a failure.
      if (this.#downstream(writer).has(reader)) return false;
      return readAt + ROUNDING_MS < written.startMs + written.durationMs;
    };
    return changes.map((change) => {
      const writers = this.#writers.filter(({ root, outputs }) =>
        outputs.matches(portablePath(root, change.file)),
      );
      const tasks = change.tasks.filter((task) =>
        writers.every((one) => isNews(one, task, change.file)),
      );
      return { ...change, tasks };
    });
  }

  #downstream(writer: Writer): ReadonlySet<PlannedTask> {
    return (writer.downstream ??= this.#relations.downstream(writer.owners));
  }
}
