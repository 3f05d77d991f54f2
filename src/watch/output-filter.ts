import { compilePatterns, type Patterns } from '../cache/globs/patterns.js';
import { realPathOf } from '../cache/inputs/walk.js';
import { portablePath } from '../files/paths.js';
import { reach } from '../model/graph.js';
import { type Plan, type PlannedTask, withAllUsed } from '../model/plan.js';
import { hasStarted, type RunReport } from '../model/report.js';
import { statsOf } from './scan.js';
import { dependentsIn } from './task-states.js';

/** Times in a report are rounded. */
const ROUNDING_MS = 1;

export interface Change {
  /** The path is absolute, with links resolved. */
  file: string;
  /** These tasks watch the file. */
  tasks: PlannedTask[];
  isConfig: boolean;
}

interface Writer {
  root: string;
  outputs: Patterns;
  /** These are the task and those that call it. */
  owners: PlannedTask[];
  /** Rerunning one of these tasks would rerun the writer too. */
  upstream?: ReadonlySet<PlannedTask>;
  downstream?: ReadonlySet<PlannedTask>;
}

/** Decides which tasks must rerun when a file changes that is some task's declared output. */
export class OutputFilter {
  readonly #withDependents: ReturnType<typeof dependentsIn>;
  readonly #writers: Writer[];

  constructor(private readonly plan: Plan) {
    this.#withDependents = dependentsIn(plan);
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

  /** `report` describes the run during which the files changed, if there was one. */
  sift(changes: readonly Change[], report: RunReport | undefined): Change[] {
    const ran = new Map(report?.tasks.filter(hasStarted).map((task) => [task.name, task]));
    const mustRerun = (writer: Writer, reader: PlannedTask, file: string) => {
      // A task that names no inputs follows others' outputs through its needs alone.
      if (!reader.task.inputs) return false;
      if ((writer.upstream ??= withAllUsed(writer.owners, this.plan)).has(reader)) return false;
      const written = writer.owners.map(({ name }) => ran.get(name)).find(Boolean);
      if (!report || !written) return true;
      const readAt = ran.get(reader.name)?.startMs ?? -Infinity;
      // A service goes on writing while those that need it run.
      if (writer.owners.some(({ task }) => task.service)) {
        const changedAt = statsOf(file)?.ctimeMs ?? Infinity;
        return changedAt > Date.parse(report.startedAt) + readAt + ROUNDING_MS;
      }
      // A dependent of the writer has run after it, or was held back by a failure.
      if ((writer.downstream ??= this.#withDependents(writer.owners)).has(reader)) return false;
      return readAt + ROUNDING_MS < written.startMs + written.durationMs;
    };
    return changes.map((change) => {
      const writers = this.#writersOf(change.file);
      const tasks = change.tasks.filter((task) =>
        writers.every((one) => mustRerun(one, task, change.file)),
      );
      return { ...change, tasks };
    });
  }

  isOutput(file: string): boolean {
    return this.#writersOf(file).length > 0;
  }

  #writersOf(file: string): Writer[] {
    return this.#writers.filter(({ root, outputs }) => outputs.matches(portablePath(root, file)));
  }
}
