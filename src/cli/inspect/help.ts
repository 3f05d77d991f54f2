import type { ChalkInstance } from 'chalk';
import { type PlannedTask, withAllUsed } from '../../model/plan.js';
import { quoteWord } from '../../model/shell/quote.js';
import type { Param } from '../../model/task.js';
import { showValue } from '../../plan/param-value.js';
import { paramUsage } from '../../plan/params.js';
import { columnWidth, indent, oneLine, printable, twoColumns } from '../terminal-text.js';
import { OPTION_GROUPS, OPTIONS, type OptionSpec } from '../args/options.js';
import { outlineSteps, outlineTask } from './outline.js';
import { stepLines, taskNotes } from './outline-text.js';

const INTRODUCTION = `Usage: taskrunner [options] [task [--param value]...]... [-- args]

Runs the tasks of taskrunner.config.* and the scripts of package.json.
"run" is the same program.`;

const EXAMPLES = [
  ['taskrunner', 'Run the default task, or pick one'],
  ['taskrunner lint test', 'Run lint, then test'],
  ["taskrunner -p 'lint:*'", 'Run all that match, side by side'],
  ['taskrunner deploy --tag v2', 'Give a task a parameter'],
  ['taskrunner test -- --bail', "Pass arguments to a task's command"],
  ['taskrunner deploy --help', "Show a task's parameters and steps"],
] as const;

export function renderHelp(colors: ChalkInstance, columns?: number): string {
  const groups = Object.entries(OPTION_GROUPS).map(
    ([heading, options]) => [heading, options.map(optionRow)] as const,
  );
  const all = [['Examples', EXAMPLES] as const, ...groups];
  const width = columnWidth(all.flatMap(([, rows]) => rows.map(([name]) => name)));
  const layout = { width, columns: columns && columns - 2 };
  const sections = all.map(([heading, rows]) =>
    section(
      colors.bold(heading),
      rows.flatMap((row) => twoColumns(row, layout, [colors.cyan])),
    ),
  );
  return page([INTRODUCTION, ...sections]);
}

/** A task's description, parameters, needs and steps. */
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
  const usage = params.filter(isDemanded).map(paramUsage);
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

function optionRow({ short, name, value, choices, description }: OptionSpec): [string, string] {
  const flags = `${short ? `-${short},` : '   '} --${name}${value ? ` ${value}` : ''}`;
  return [flags, choices ? `${description}: ${choices.join(', ')}` : description];
}

function isDemanded(param: Param): boolean {
  return param.required && param.default === undefined && !param.if;
}

function paramText(param: Param, owner?: string): string {
  const facts = [
    owner,
    isDemanded(param) && 'required',
    param.if && `${param.required ? 'required' : 'applies'} in some cases`,
    param.type === 'list' && 'repeatable',
    param.default !== undefined && `default: ${showValue(param.default)}`,
    param.pattern && `must match ${String(param.pattern)}`,
  ].filter(Boolean);
  return oneLine(`${param.description ?? ''} ${facts.length > 0 ? `(${facts.join('; ')})` : ''}`);
}

/** What may follow this task's name though only a task below it declares it, with that task. */
function inheritedParams(planned: PlannedTask): [Param, string][] {
  const taken = new Set([...planned.task.params, ...OPTIONS].map(({ name }) => name));
  const found: [Param, string][] = [];
  for (const { name, task } of withAllUsed([planned])) {
    for (const param of task.params) {
      if (!taken.has(param.name)) found.push([param, name]);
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
