import type { ChalkInstance } from 'chalk';
import { type PlannedTask, withAllUsed } from '../../model/plan.js';
import { quoteWord } from '../../model/shell/quote.js';
import type { Param } from '../../model/task.js';
import { showValue } from '../../plan/param-value.js';
import { paramUsage } from '../../plan/params.js';
import { columnWidth, indent, oneLine, printable, twoColumns } from '../terminal-text.js';
import { findOption } from '../args/options.js';
import { outlineSteps, outlineTask } from './outline.js';
import { stepLines, taskNotes } from './outline-text.js';

/** Shows a task's description, parameters, needs and steps. */
export function renderTaskHelp(
  planned: PlannedTask,
  colors: ChalkInstance,
  columns?: number,
): string {
  const { description, params, on } = planned.task;
  const own = params.map((param) => [oneLine(paramUsage(param)), paramText(param)] as const);
  const inherited = inheritedParams(planned).map(
    ([param, task]) => [oneLine(paramUsage(param)), paramText(param, `for ${task}`)] as const,
  );
  const needs = planned.needs.map(
    ({ name, task }) => [oneLine(name), oneLine(task.description ?? '')] as const,
  );
  const width = columnWidth([...own, ...inherited, ...needs].map(([name]) => name));
  const table = (rows: readonly (readonly [string, string])[]) =>
    rows.flatMap((row) =>
      twoColumns(row, { width, columns: columns && columns - 2 }, [colors.cyan]),
    );
  const usage = params.filter(isAlwaysRequired).map(paramUsage);
  if (own.length + inherited.length > usage.length) usage.push('[parameters]');
  return page([
    oneLine(['Usage: taskrunner', quoteWord(planned.name), ...usage].join(' ')),
    printable(description?.trim() ?? ''),
    section(colors.bold('Parameters'), table([...own, ...inherited])),
    section(colors.bold('Needs'), table(needs)),
    section(colors.bold('Settings'), taskNotes(outlineTask(planned))),
    section(
      colors.bold('Steps'),
      stepLines(outlineSteps(planned), planned.project.root, colors, on !== undefined),
    ),
  ]);
}

function isAlwaysRequired(param: Param): boolean {
  return param.required && param.default === undefined && !param.if;
}

function paramText(param: Param, owner?: string): string {
  const facts = [
    owner,
    isAlwaysRequired(param) && 'required',
    param.if && `${param.required ? 'required' : 'applies'} in some cases`,
    param.type === 'list' && 'repeatable',
    param.default !== undefined && `default: ${showValue(param.default)}`,
    param.pattern && `must match ${String(param.pattern)}`,
  ].filter(Boolean);
  return oneLine(`${param.description ?? ''} ${facts.length > 0 ? `(${facts.join('; ')})` : ''}`);
}

/** Finds the parameters that only a needed or called task declares, each with that task's name. */
function inheritedParams(planned: PlannedTask): [Param, string][] {
  const taken = new Set(planned.task.params.map(({ name }) => name));
  const found: [Param, string][] = [];
  for (const { name, task } of withAllUsed([planned])) {
    for (const param of task.params) {
      if (!taken.has(param.name) && !findOption(`--${param.name}`)) found.push([param, name]);
      taken.add(param.name);
    }
  }
  return found;
}

function section(heading: string, lines: readonly string[]): string {
  return lines.length === 0 ? '' : [heading, ...indent(lines)].join('\n');
}

function page(sections: readonly string[]): string {
  return `${sections.filter(Boolean).join('\n\n')}\n`;
}
