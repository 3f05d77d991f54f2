// Two tasks may list the same file of a tool's state, such as tsc's build info, as an output. No
// entry can hold it, since it would then describe the other task's outputs wrongly. It is removed
// instead whenever one of them has its other outputs cleared or restored.

import { posix } from 'node:path';
import type { PlannedTask } from '../../model/plan.js';
import type { Task } from '../../model/task.js';
import { compilePatterns } from '../globs/patterns.js';
import type { TaskInProject } from '../inputs/task-folder.js';
import { isInToolState } from '../inputs/tool-state.js';

interface SortedOutputs {
  own: readonly string[] | undefined;
  shared: readonly string[];
}

const sorted = new WeakMap<Task, SortedOutputs>();

/** Gives the patterns of the outputs that the cache stores for a task. */
export function outputsOf(subject: TaskInProject): readonly string[] | undefined {
  return sortOutputs(subject).own;
}

export function sharedStateOf(subject: TaskInProject): readonly string[] {
  return sortOutputs(subject).shared;
}

function sortOutputs({ task, project }: TaskInProject): SortedOutputs {
  const known = sorted.get(task);
  if (known) return known;
  const isShared = (pattern: string) =>
    !pattern.startsWith('!') &&
    isInToolState(plain(pattern)) &&
    [...project.tasks.values()].some(
      ({ name, outputs }) => name !== task.name && outputs?.some((it) => mayMeet(pattern, it)),
    );
  const shared = task.outputs?.filter(isShared) ?? [];
  const rest = task.outputs?.filter((pattern) => !shared.includes(pattern));
  const found = { own: rest?.every((it) => it.startsWith('!')) ? [] : rest, shared };
  sorted.set(task, found);
  return found;
}

/** Two patterns of state meet if one names the other, or a folder or wildcard that takes it in. */
function mayMeet(one: string, other: string): boolean {
  if (other.startsWith('!') || !isInToolState(plain(other))) return false;
  const takesIn = (outer: string, inner: string) =>
    compilePatterns([plain(outer)], '/').matches(plain(inner));
  return takesIn(one, other) || takesIn(other, one);
}

function plain(pattern: string): string {
  return posix.normalize(pattern).replace(/\/\**$/, '');
}

/** Lets the tasks that share state take turns, so that none removes or rewrites it under another. */
export class StateTurns {
  readonly #last = new Map<string, Promise<void>>();

  /** Waits for the task's turn, and gives the function that ends it. */
  async take(subject: PlannedTask): Promise<() => void> {
    let end = () => {};
    // A service keeps running, and a task that calls others would wait for itself.
    const mayNeverEnd = subject.task.service || subject.calls.size > 0;
    if (mayNeverEnd || sharedStateOf(subject).length === 0) return end;
    const before = this.#last.get(subject.project.root);
    this.#last.set(subject.project.root, new Promise((resolve) => (end = resolve)));
    await before;
    return end;
  }
}
