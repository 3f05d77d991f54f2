import type { Task } from '../../model/task.js';
import { ownStream } from '../../process/output/own-streams.js';
import { columnWidth, truncate, oneLine } from '../terminal-text.js';
import { summaryOf } from '../inspect/list.js';
import { ask, askYesNo } from './prompt.js';

const PAGE_SIZE = 12;
/** The picker uses these rows for its question, its list of keys and the gap between them. */
const OTHER_ROWS = 4;

/** Lets the user search the tasks and pick one, if there are any. */
export async function pickTask(all: readonly Task[]): Promise<string | undefined> {
  const tasks = visibleTasks(all);
  if (tasks.length === 0) return undefined;
  const { search } = await import('@inquirer/prompts');
  const stderr = ownStream('stderr');
  const width = columnWidth(tasks.map(({ name }) => oneLine(name)));
  const choiceOf = (task: Task) => {
    const row = `${oneLine(task.name).padEnd(width)}  ${summaryOf(task)}`.trimEnd();
    const name = truncate(row, (stderr.columns ?? 80) - 3);
    return { name, short: oneLine(task.name), value: task.name };
  };
  const config = {
    message: 'Run which task? Type to search:',
    pageSize: Math.max(1, Math.min(PAGE_SIZE, (stderr.rows ?? Infinity) - OTHER_ROWS)),
    source: (term = '') => matching(tasks, term).map(choiceOf),
  };
  // Tab would copy the whole row, description and all, into the search.
  return ask(search<string>, config, '\t');
}

/** Offers the user the only task that starts with `name`. A script must spell names out. */
export async function completePrefix(
  name: string,
  tasks: readonly Task[],
): Promise<string | undefined> {
  if (name === '' || isUnderScript()) return undefined;
  const typed = name.toLowerCase();
  const found = visibleTasks(tasks).filter((task) => task.name.toLowerCase().startsWith(typed));
  const whole = found.filter((task) => task.name.length === name.length);
  const [only, another] = whole.length > 0 ? whole : found;
  if (!only || another) return undefined;
  const message = oneLine(`There is no task "${name}". Did you mean "${only.name}"?`);
  return (await askYesNo(message, true)) ? only.name : undefined;
}

/** `npx` sets the variable too, although a user typed the command that it runs. */
function isUnderScript(): boolean {
  return !['', 'npx'].includes(process.env.npm_lifecycle_event ?? '');
}

function visibleTasks(tasks: readonly Task[]): Task[] {
  return tasks.filter((task) => !task.hidden);
}

/** Finds the tasks that contain every word of the search. The best matches by name come first. */
function matching(tasks: readonly Task[], term: string): Task[] {
  const words = term.toLowerCase().split(/\s+/).filter(Boolean);
  const [first = ''] = words;
  const rank = (task: Task) => {
    const name = task.name.toLowerCase();
    return [name === first, name.startsWith(first), name.includes(first), true].indexOf(true);
  };
  return tasks
    .filter((task) => {
      const text = `${task.name} ${summaryOf(task)}`.toLowerCase();
      return words.every((word) => text.includes(word));
    })
    .sort((a, b) => rank(a) - rank(b));
}
