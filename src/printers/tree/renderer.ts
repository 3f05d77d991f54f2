import type { ChalkInstance } from 'chalk';
import type { ListrRenderer, ListrTaskObject } from 'listr2';
import { formatDuration } from '../../model/text/duration.js';
import { now } from '../../process/time.js';
import { mark } from '../messages/outcomes.js';
import { type Branch, waitingBranch } from './fit.js';

type Task = ListrTaskObject<unknown, typeof TreeRenderer>;

/** The renderer needs these facts about a row, for which a listr2 task has no field. */
export interface RowFacts {
  readonly startedAt: number;
  /** The row is a service that is up. */
  readonly isReady: boolean;
  /** The row belongs to an attempt that has been retried. */
  readonly isHidden: boolean;
  upcomingSteps(): string[];
}

/** The tree reads a top-level task through its view whenever it draws a frame. */
export interface TreeView {
  read(): Branch[];
}

/**
 * This listr2 renderer turns a list into branches, which the tree draws. listr2's default renderer
 * can't do the job: it measures stdout, outgrows the window and draws over prompts.
 */
export class TreeRenderer implements ListrRenderer {
  /** The tree is on stderr, so it doesn't matter whether stdout is a terminal. */
  static nonTTY = true;
  declare static rendererOptions: { view?: TreeView };
  declare static rendererTaskOptions: { row?: RowFacts };

  constructor(
    private readonly tasks: Task[],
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

function branchesOf(list: readonly Task[]): Branch[] {
  const branches: Branch[] = [];
  const tasks = [...list];
  for (const task of tasks) {
    const row = (task.rendererTaskOptions as { row?: RowFacts } | undefined)?.row;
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

export function drawBranches(
  branches: readonly Branch[],
  colors: ChalkInstance,
  spinner = '·',
): string[] {
  return branches.flatMap((branch) => [
    lineOf(branch, colors, spinner),
    ...drawBranches(branch.children, colors, spinner).map((line) => `  ${line}`),
  ]);
}

function lineOf(branch: Branch, colors: ChalkInstance, spinner: string): string {
  const { state, title, details, isReady } = branch;
  if (state === 'waiting') return colors.dim(`· ${title}`);
  // The title of a row that has ended includes its mark and outcome.
  if (state !== 'running') return title;
  if (isReady) return `${mark(colors, 'success')} ${title} ${colors.dim('ready')}`;
  return `${colors.cyan(spinner)} ${title}${details ? ` ${colors.dim(details)}` : ''}`;
}

/** The time is in whole seconds, so that it doesn't flicker. */
function elapsedSince(start: number): string {
  const seconds = Math.floor((now() - start) / 1000);
  return seconds > 0 ? formatDuration(seconds * 1000) : '';
}
