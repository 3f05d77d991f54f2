import { join } from 'node:path';
import { isWithin, portablePath } from '../../files/paths.js';
import { isGroup, type Plan, type PlannedTask, withAllCalled } from '../../model/plan.js';
import { allSteps } from '../../model/task.js';
import { actionText } from '../../model/text/describe.js';
import { baseOf } from '../globs/glob.js';
import { wantsCaching } from '../key/task-dependencies.js';
import { outputPatterns } from '../key/task-files.js';
import { fileSystemTime } from '../snapshot/stat-index.js';

/** Follows the tasks of a run, since one may write among the outputs of another. */
export class OtherTasks {
  /** The times are those of the file system, whose clock ticks more slowly than ours. */
  readonly #startedAt = new Map<PlannedTask, number>();
  readonly #alongside = new Map<PlannedTask, Set<PlannedTask>>();
  readonly #running = new Set<PlannedTask>();
  /** Unlike the two above, these also hold tasks that are looked up or restored. */
  readonly #overlapping = new Map<PlannedTask, Set<PlannedTask>>();
  readonly #active = new Set<PlannedTask>();
  /** This gives how many tasks had started when a task's outputs were settled. */
  readonly #settledAfter = new Map<PlannedTask, number>();
  readonly #isNeeded: boolean;

  constructor(private readonly plan: Plan) {
    const { reachable } = plan;
    this.#isNeeded =
      reachable.length > 1 && reachable.some(({ task }) => task.outputs?.length || task.cache);
  }

  noteStart(task: PlannedTask): void {
    if (!this.#isNeeded || isGroup(task)) return;
    if (!this.#startedAt.has(task))
      this.#startedAt.set(task, fileSystemTime(this.plan.project.root) ?? Date.now());
    this.#alongside.set(task, new Set(this.#running));
    for (const other of this.#running) this.#alongside.get(other)?.add(task);
    this.#running.add(task);
  }

  /** A task that was a hit ends without having started. */
  noteEnd(task: PlannedTask): void {
    this.#running.delete(task);
    this.#active.delete(task);
    if (wantsCaching(task) && task.task.outputs?.length)
      this.#settledAfter.set(task, this.#startedAt.size);
  }

  /** A hit writes its outputs too, so it is beside every task that runs meanwhile. */
  noteBegin(task: PlannedTask): void {
    if (!this.#isNeeded || isGroup(task)) return;
    this.#overlapping.set(task, new Set(this.#active));
    for (const other of this.#active) this.#overlapping.get(other)?.add(task);
    this.#active.add(task);
  }

  /** Lists the tasks that were run or restored while this one ran, and that it does not call. */
  beside(task: PlannedTask): PlannedTask[] {
    const isApart = (other: PlannedTask) =>
      !withAllCalled(task).has(other) && !withAllCalled(other).has(task);
    return [...(this.#overlapping.get(task) ?? [])].filter(isApart);
  }

  /** Lists the cached tasks with outputs that have ended. */
  settled(): PlannedTask[] {
    return [...this.#settledAfter.keys()];
  }

  /** Gives the start times of the tasks that started after this one and declare no outputs. */
  undeclaredAfter(task: PlannedTask): Map<PlannedTask, number> {
    const later = [...this.#startedAt].slice(this.#settledAfter.get(task));
    const isNear = ({ project }: PlannedTask) => isWithin(task.project.root, project.root);
    return new Map(
      later.filter(([other]) => !other.task.outputs && !other.task.service && isNear(other)),
    );
  }

  /** A file that changed at this time or later may have been written by another task. */
  firstStartBesides(task: PlannedTask): number {
    for (const [other, time] of this.#startedAt) if (other !== task) return time;
    return Infinity;
  }

  /** Finds a task that ran beside this one, declares no outputs, and names this one's. */
  suspectBeside(task: PlannedTask): { other: PlannedTask; path: string } | undefined {
    const bases = outputPatterns(task)
      .globs.filter((glob) => !glob.excludes && baseOf(glob).length > 0)
      .map((glob) => join(task.project.root, ...baseOf(glob)));
    for (const other of this.#alongside.get(task) ?? []) {
      if (other.task.outputs || other.task.service || withAllCalled(task).has(other)) continue;
      // An option such as --ignore-pattern names a folder in order to keep out of it.
      const text = commandsOf(other).replace(/--(ignore|exclude)[\w-]*[= ]\S+|!\S+/g, '');
      const words = text.split(/[\s'"=<>;&|()]+/).map((word) => word.replace(/^\.\//, ''));
      const path = bases
        .map((base) => portablePath(other.project.root, base))
        .find((base) => words.some((word) => `${word}/`.startsWith(`${base}/`)));
      if (path !== undefined && mayWriteTo(text, path)) return { other, path };
    }
    return undefined;
  }
}

/** A bare word such as `build` or `lib` is more often a subcommand or a folder to read. */
function mayWriteTo(text: string, path: string): boolean {
  return (
    text.includes(`${path}/`) ||
    /(^|\s)(cp|mv|rsync|cpy|copyfiles|-[od]|--out\S*)\s|--out\S*=/.test(text)
  );
}

export function commandsOf({ task }: PlannedTask): string {
  return allSteps(task.steps)
    .map((step) => actionText(step.action))
    .join('\n');
}
