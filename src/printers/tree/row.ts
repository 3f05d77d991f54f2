import type { ChalkInstance } from 'chalk';
import { Listr } from 'listr2';
import type { ListrRenderer, ListrTask, ListrTaskObject, ListrTaskWrapper } from 'listr2';
import { deferred } from '../../model/deferred.js';
import type { Outcome } from '../../model/report.js';
import type { Step } from '../../model/task.js';
import { stepName } from '../../model/text/describe.js';
import { formatDuration } from '../../model/text/duration.js';
import { now } from '../../process/time.js';
import { outcomeLine } from '../messages/outcomes.js';
import { escapeLine } from '../messages/titles.js';
import { type Branch, waitingBranch } from './branches.js';

type Definition = ListrTask<unknown, typeof TreeRenderer>;
type TaskObject = ListrTaskObject<unknown, typeof TreeRenderer>;
type Task = ListrTaskWrapper<unknown, typeof TreeRenderer, typeof TreeRenderer>;

/** A row is a task, host or step of the run. It drives a listr2 task from the run's events. */
export class Row {
  readonly startedAt = now();
  /** The row is a service that is up. */
  isReady = false;
  /** The row belongs to an attempt that has been retried. */
  isHidden = false;
  /** The row will have these steps as children. */
  steps: readonly Step[] = [];
  outcome: Outcome | undefined;
  readonly #title: string;
  #children: Row[] = [];
  #newChildren: Row[] = [];
  #details: { attempt?: string; progress?: string } = {};
  #hasEnded = false;
  #task: Task | undefined;
  /** This settles when the row gains a child or ends. */
  #changed = deferred();

  constructor(
    title: string,
    private readonly colors: ChalkInstance,
  ) {
    this.#title = escapeLine(title);
  }

  get hasChildren(): boolean {
    return this.#children.length > 0;
  }

  /** Runs a top-level row as a list of its own. The promise settles once the view is final. */
  async run(view: TreeView): Promise<void> {
    const list = new Listr<unknown, typeof TreeRenderer>(this.#definition(), {
      renderer: TreeRenderer,
      rendererOptions: { view },
      // listr2's handler would exit the process on Ctrl-C, before the run has cleaned up.
      registerSignalListeners: false,
    });
    await list.run();
  }

  addChild(title: string): Row {
    const child = new Row(title, this.colors);
    if (this.#hasEnded) return child;
    this.#children.push(child);
    this.#newChildren.push(child);
    this.#changed.resolve();
    return child;
  }

  upcomingSteps(): string[] {
    return this.steps
      .slice(this.#children.length)
      .filter((step) => !step.implicit && step.when !== 'failure')
      .map((step) => escapeLine(stepName(step)));
  }

  showProgress(text: string): void {
    this.#details.progress = escapeLine(text);
    this.#showDetails();
  }

  /** Hides the children of the failed attempt. */
  retry(attempt: string): void {
    for (const child of this.#children.splice(0)) {
      child.isHidden = true;
      child.end();
    }
    this.#details.attempt = attempt;
    this.#showDetails();
  }

  /** Children that are still running end with their parent, and have no outcome. */
  end(outcome?: Outcome): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.outcome = outcome;
    for (const child of this.#children) child.end();
    this.#changed.resolve();
  }

  #definition(): Definition {
    return {
      title: this.#title,
      rendererOptions: { row: this },
      // The run decides what a failure means for the other rows.
      exitOnError: false,
      task: async (_, task: Task) => {
        this.#task = task;
        this.#showDetails();
        await this.#changed.promise;
        if (this.#newChildren.length === 0) return this.#finish(task);
        return task.newListr(
          [
            { task: (_, rest: Task) => this.#runChildren(rest) },
            { task: () => this.#finish(task) },
          ],
          { concurrent: false },
        );
      },
    };
  }

  /**
   * listr2 can't add to a list that is running. So each list of children ends in an untitled task,
   * which waits for the next children and runs them as its subtasks.
   */
  async #runChildren(task: Task): Promise<Listr | undefined> {
    await this.#changed.promise;
    const children = this.#newChildren.splice(0).map((child) => child.#definition());
    if (!this.#hasEnded) {
      this.#changed = deferred();
      children.push({ task: (_, rest: Task) => this.#runChildren(rest) });
    }
    return task.newListr(children, { concurrent: true });
  }

  #showDetails(): void {
    const { attempt, progress } = this.#details;
    if (this.#task) this.#task.output = [attempt, progress].filter(Boolean).join(', ');
  }

  #finish(task: Task): void {
    const { outcome, colors } = this;
    // The row outlives its task, which would keep all of listr2's objects in memory.
    this.#task = undefined;
    const total = outcome?.status === 'success' && this.#details.progress;
    const title = total ? `${this.#title}: ${total}` : this.#title;
    task.title = outcome ? outcomeLine(colors, title, outcome) : colors.dim(`· ${title}`);
    if (outcome?.status === 'failed') throw new Error(outcome.failure?.message);
    if (outcome?.status !== 'success' && outcome?.status !== 'cached') task.skip();
  }
}

/** The tree reads a top-level task through its view whenever it draws a frame. */
export interface TreeView {
  read(): Branch[];
}

/**
 * This listr2 renderer turns a list into branches, which the tree draws. listr2's default renderer
 * can't do the job: it measures stdout, outgrows the window and draws over prompts.
 */
class TreeRenderer implements ListrRenderer {
  /** The tree is on stderr, so it doesn't matter whether stdout is a terminal. */
  static nonTTY = true;
  declare static rendererOptions: { view?: TreeView };
  declare static rendererTaskOptions: { row?: Row };

  constructor(
    private readonly tasks: TaskObject[],
    private readonly options: typeof TreeRenderer.rendererOptions,
  ) {}

  render(): void {
    if (this.options.view) this.options.view.read = () => branchesOf(this.tasks);
  }

  end(): void {
    const branches = branchesOf(this.tasks);
    if (this.options.view) this.options.view.read = () => branches;
  }
}

function branchesOf(list: readonly TaskObject[]): Branch[] {
  const branches: Branch[] = [];
  const tasks = [...list];
  for (const task of tasks) {
    const row = (task.rendererTaskOptions as { row?: Row } | undefined)?.row;
    const subtasks = task.hasSubtasks() ? task.subtasks : [];
    // As in listr2's own renderers, the subtasks of an untitled task take its place.
    if (!row) tasks.push(...subtasks);
    if (!row || row.isHidden) continue;
    const branch = { title: task.title ?? '', children: branchesOf(subtasks) };
    if (task.hasFinalized()) {
      branches.push({ ...branch, state: task.hasFailed() ? 'failed' : 'ended' });
    } else {
      branch.children.push(...row.upcomingSteps().map(waitingBranch));
      const details = [elapsedSince(row.startedAt), task.output].filter(Boolean).join(', ');
      branches.push({ ...branch, state: 'running', details, isReady: row.isReady });
    }
  }
  return branches;
}

/** The time is in whole seconds, so that it doesn't flicker. */
function elapsedSince(start: number): string {
  const seconds = Math.floor((now() - start) / 1000);
  return seconds > 0 ? formatDuration(seconds * 1000) : '';
}
