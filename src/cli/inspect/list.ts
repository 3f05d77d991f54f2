import type { ChalkInstance } from 'chalk';
import { actionText, stepName } from '../../model/text/describe.js';
import { allSteps, type Param, type Task } from '../../model/task.js';
import {
  columnWidth,
  truncate,
  indent,
  oneLine,
  printableJson,
  twoColumns,
} from '../terminal-text.js';

export interface ListOptions {
  json?: boolean;
  colors: ChalkInstance;
  /** This is absent without a terminal, and then each task gets one line of any length. */
  columns?: number;
  default?: string;
}

/** Lists the visible tasks in the config's order, grouped by the prefix before `:` or `#`. */
export function renderList(allTasks: readonly Task[], options: ListOptions): string {
  const { colors } = options;
  const tasks = allTasks.filter((task) => !task.hidden);
  if (options.json) return printableJson({ tasks: tasks.map((task) => taskData(task, options)) });
  if (tasks.length === 0) return 'There are no tasks.\n';

  const width = columnWidth(tasks.map(({ name }) => oneLine(name)));
  const columns = options.columns && options.columns - 2;
  const rowsOf = (task: Task) => {
    const mark = task.name === options.default ? '(default) ' : '';
    const text = (mark + summaryOf(task)).trimEnd();
    const shown = task.description ? text : truncate(text, (columns ?? Infinity) - width - 2);
    const paints = [colors.cyan, task.description ? String : colors.dim];
    return twoColumns([oneLine(task.name), shown], { width, columns }, paints);
  };
  const sections = groupByPrefix(tasks).map(([heading, members]) =>
    [colors.bold(oneLine(heading)), ...indent(members.flatMap(rowsOf))].join('\n'),
  );
  return `${sections.join('\n\n')}\n`;
}

/** Sums a task up in one line, which is its description or else what it runs. */
export function summaryOf({ description, steps, needs }: Task): string {
  if (description) return oneLine(description);
  const main = steps.find((step) => step.implicit);
  if (main) return oneLine(actionText(main.action).trim().replaceAll('\n', ' ↵ '));
  if (steps.length > 0) {
    const named = allSteps(steps).filter((step) => !('steps' in step.action));
    return oneLine(named.map(stepName).join(', '));
  }
  return needs.length > 0 ? oneLine(`needs ${needs.join(', ')}`) : '';
}

/** A prefix that only one task has makes no group. */
function groupByPrefix(tasks: readonly Task[]): [string, Task[]][] {
  const prefixOf = ({ name }: Task) => /^[^#]+(?=#)|^[^:]+/.exec(name)?.[0] ?? name;
  const groups = new Map<string, Task[]>();
  for (const task of tasks) {
    const members = groups.get(prefixOf(task)) ?? [];
    groups.set(prefixOf(task), members);
    members.push(task);
  }
  const loose = [...groups.values()].filter((members) => members.length === 1).flat();
  const sections = [...groups].filter(([, members]) => members.length > 1);
  return loose.length > 0 ? [['Tasks', loose], ...sections] : sections;
}

function taskData(task: Task, options: ListOptions) {
  return {
    name: task.name,
    description: task.description ?? null,
    needs: task.needs,
    default: task.name === options.default,
    params: task.params.map(paramData),
  };
}

function paramData(param: Param) {
  return {
    name: param.name,
    type: param.type,
    description: param.description ?? null,
    required: param.required,
    default: param.default ?? null,
    choices: param.choices ?? null,
    pattern: param.pattern?.source ?? null,
  };
}
