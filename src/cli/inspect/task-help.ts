import type { ChalkInstance } from 'chalk';
import { type PlannedTask, withAllUsed } from '../../model/plan.js';
import { quoteWord } from '../../model/shell/quote.js';
import type { Param } from '../../model/task.js';
import { showValue } from '../../plan/param-value.js';
import { paramUsage } from '../../plan/params.js';
import { columnWidth, indent, oneLine, printable, twoColumns } from '../terminal-text.js';
import { outlineSteps, outlineTask } from './outline.js';
import { stepLines, taskNotes } from './outline-text.js';

type Row = [name: string, text: string];

/** Shows a task's description, parameters, needs and steps. */
export function renderTaskHelp(
  planned: PlannedTask,
  colors: ChalkInstance,
  columns?: number,
): string {
  const { description, params, on } = planned.task;
  const paramRows = [...offeredParams(planned)].map(([param, owner]): Row => [
    oneLine(paramUsage(param)),
    paramText(param, owner),
  ]);
  const needs = planned.needs.map(({ name, task }): Row => [
    oneLine(name),
    oneLine(task.description ?? ''),
  ]);
  const width = columnWidth([...paramRows, ...needs].map(([name]) => name));
  const table = (rows: readonly Row[]) =>
    rows.flatMap((row) =>
      twoColumns(row, { width, columns: columns && columns - 2 }, [colors.cyan]),
    );
  const section = (heading: string, lines: readonly string[]) =>
    lines.length > 0 && [colors.bold(heading), ...indent(lines)].join('\n');
  const usage = params.filter(isAlwaysRequired).map(paramUsage);
  if (paramRows.length > usage.length) usage.push('[parameters]');
  const sections = [
    oneLine(['Usage: taskrunner', quoteWord(planned.name), ...usage].join(' ')),
    printable(description?.trim() ?? ''),
    section('Parameters', table(paramRows)),
    section('Needs', table(needs)),
    section('Settings', taskNotes(outlineTask(planned))),
    section(
      'Steps',
      stepLines(outlineSteps(planned), planned.project.root, colors, on !== undefined),
    ),
  ];
  return `${sections.filter(Boolean).join('\n\n')}\n`;
}

function isAlwaysRequired(param: Param): boolean {
  return param.required && param.default === undefined && !param.if;
}

function paramText(param: Param, owner?: string): string {
  const facts = [
    owner && `for ${owner}`,
    isAlwaysRequired(param) && 'required',
    param.if && `${param.required ? 'required' : 'applies'} in some cases`,
    param.type === 'list' && 'repeatable',
    param.default !== undefined && `default: ${showValue(param.default)}`,
    param.pattern && `must match ${String(param.pattern)}`,
  ].filter(Boolean);
  return oneLine(`${param.description ?? ''} ${facts.length > 0 ? `(${facts.join('; ')})` : ''}`);
}

/** Yields the task's own parameters, then those of needed and called tasks with their task's name. */
function* offeredParams(planned: PlannedTask): Generator<[Param, string?]> {
  const taken = new Set<string>();
  for (const used of withAllUsed([planned])) {
    for (const param of used.task.params) {
      if (used === planned) yield [param];
      else if (!taken.has(param.name)) yield [param, used.name];
      taken.add(param.name);
    }
  }
}
