import type { ChalkInstance } from 'chalk';
import cliTruncate from 'cli-truncate';
import {
  DefaultRenderer,
  Listr,
  type ListrDefaultRendererTask,
  ListrEventManager,
  ListrTaskState,
} from 'listr2';
import { formatDuration } from '../../model/text/duration.js';
import { now } from '../../process/time.js';
import { mark, markOf, outcomeText } from '../messages/outcomes.js';
import type { Branch } from './branches.js';

const INDENT = 2;

export interface Look {
  colors: ChalkInstance;
  /** The present frame of the spinner. */
  spinner: string;
  width: number;
}

/** The rows of a tree. listr2 lays them out; it runs nothing, and is never given a stream. */
export function drawTree(branches: readonly Branch[], look: Look): string[] {
  const marks = new Map<ListrDefaultRendererTask, string>();
  const toTasks = (level: readonly Branch[]): ListrDefaultRendererTask[] =>
    level.flatMap((branch) => {
      const list = new Listr(
        { title: textOf(branch, look.colors), task() {} },
        {
          renderer: 'default',
          fallbackRenderer: 'default',
          silentRendererCondition: true,
          registerSignalListeners: false,
        },
      );
      return list.tasks.map((task) => {
        // The state in which listr2 shows a task's children.
        Object.assign(task, { enabled: true, state: ListrTaskState.STARTED });
        task.subtasks = toTasks(branch.children);
        marks.set(task, markOfBranch(branch, look));
        return task;
      });
    });

  class Renderer extends DefaultRenderer {
    protected override style(task: ListrDefaultRendererTask): string {
      return marks.get(task) ?? '';
    }

    /** listr2 would measure stdout, and the tree is on stderr. */
    protected override format(message: string, icon: string, level: number): string[] {
      const row = `${' '.repeat(level * INDENT)}${icon} ${message}`;
      return [look.width === Infinity ? row : cliTruncate(row, look.width)];
    }
  }
  const text = new Renderer(toTasks(branches), {}, new ListrEventManager()).create();
  return text === '' ? [] : text.split(/\r?\n/);
}

function markOfBranch({ outcome, startedAt, ready }: Branch, { colors, spinner }: Look): string {
  if (outcome) return markOf(colors, outcome);
  if (ready) return mark(colors, 'success');
  return startedAt === undefined ? colors.dim('·') : colors.cyan(spinner);
}

function textOf(branch: Branch, colors: ChalkInstance): string {
  const { title, outcome, startedAt, ready, attempt, progress } = branch;
  if (outcome) {
    const total = outcome.status === 'success' && progress;
    return outcomeText(colors, total ? `${title}: ${total}` : title, outcome);
  }
  if (startedAt === undefined) return colors.dim(title);
  if (ready) return `${title} ${colors.dim('ready')}`;
  const details = [elapsedSince(startedAt), attempt, progress].filter(Boolean).join(', ');
  return details ? `${title} ${colors.dim(details)}` : title;
}

/** In whole seconds, which keep still. */
function elapsedSince(start: number): string {
  const seconds = Math.floor((now() - start) / 1000);
  return seconds > 0 ? formatDuration(seconds * 1000) : '';
}
