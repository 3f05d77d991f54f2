import type { ChalkInstance } from 'chalk';
import { program } from './options.js';

const DESCRIPTION = `Runs the tasks of taskrunner.config.* and the scripts of package.json.
"run" is the same program.`;

const EXAMPLES = [
  ['taskrunner', 'Run the default task, or pick one'],
  ['taskrunner lint test', 'Run lint, then test'],
  ["taskrunner -p 'lint:*'", 'Run all that match, side by side'],
  ['taskrunner deploy --tag v2', 'Give a task a parameter'],
  ['taskrunner test -- --bail', "Pass arguments to a task's command"],
  ['taskrunner deploy --help', "Show a task's parameters and steps"],
] as const;

/** Has commander write the help. Without a terminal there are no `columns`, and no line wraps. */
export function renderHelp(colors: ChalkInstance, columns = Infinity): string {
  const termWidth = Math.max(...EXAMPLES.map(([line]) => line.length));
  program
    .usage('[options] [task [--param value]...]... [-- args]')
    .description(DESCRIPTION)
    .configureOutput({ getOutHasColors: () => colors.level > 0 })
    .configureHelp({
      helpWidth: columns,
      minWidthToWrap: 20,
      styleTitle: (title) => colors.bold(title),
      styleOptionTerm: (term) => colors.cyan(term),
      optionTerm: ({ short, flags }) => (short ? '' : '    ') + flags.replace(/[<>]/g, ''),
      optionDescription: ({ description, argChoices }) =>
        argChoices ? `${description}: ${argChoices.join(', ')}` : description,
    });
  const help = program.createHelp();
  const examples = EXAMPLES.map(([line, meaning]) =>
    help.formatItem(colors.cyan(line), termWidth, meaning, help),
  );
  return [program.helpInformation(), ...help.formatItemList('Examples', examples, help)].join('\n');
}
