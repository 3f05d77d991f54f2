import { Command, Option } from '@commander-js/extra-typings';
import { OUTPUT_MODES } from '../../model/command.js';
import { append, choiceParser, parseConcurrency, parseShard } from './option-values.js';

/** These options need a run, so they conflict with every option that replaces the run. */
const NEED_A_RUN = ['step', 'watch', 'resume', 'clearCache', 'pack', 'audit'];

interface Conflicting {
  attributeName(): string;
  conflicts(names: string | string[]): unknown;
}
const runReplacements: Conflicting[] = [];

/** Marks an option that does something in place of a run. A command line may have only one. */
function insteadOfRun<Marked extends Conflicting>(option: Marked): Marked {
  for (const earlier of runReplacements) earlier.conflicts(option.attributeName());
  option.conflicts(NEED_A_RUN);
  runReplacements.push(option);
  return option;
}

/**
 * This is the one definition of the options. Parsing, `CliOptions`, help and completion all follow
 * from it. The shell completes a value that is named `<FILE>` or `<DIR>` as a path.
 */
// prettier-ignore
export const program = new Command('taskrunner')
  .helpOption(false)
  .exitOverride()
  .configureOutput({ outputError() {} })

  .optionsGroup('Finding')
  .option('-c, --config <FILE>', 'Use this config file')
  .option('-C, --cwd <DIR>', 'Start in this folder')
  .addOption(insteadOfRun(new Option('-l, --list', 'List the tasks')))
  .option('-h, --help', 'Show this help, or the help of a task')
  .addOption(insteadOfRun(new Option('--version', 'Show the version')))
  .addOption(insteadOfRun(new Option('--init', 'Write a starter config').conflicts('config')))
  .addOption(insteadOfRun(new Option('--completion <SHELL>', 'Print the completion script')
    .choices(['bash', 'zsh', 'fish'] as const)))

  .optionsGroup('Looking')
  .addOption(insteadOfRun(new Option('-n, --dry-run', 'Show what would run, and run nothing')))
  .option('--json', 'Print --list or --dry-run as JSON')
  .addOption(insteadOfRun(new Option('--graph <FORMAT>', 'Draw what needs what')
    .choices(['tree', 'mermaid', 'dot'] as const)))
  .addOption(insteadOfRun(new Option('--why', 'Say what would make a cached task run')))
  .option('--step', 'Ask before each command')

  .optionsGroup('Running')
  .option('-p, --parallel', 'Start the named tasks together')
  .option('-j, --concurrency <N>', 'Run at most N tasks at once', parseConcurrency)
  .addOption(new Option('-k, --keep-going', 'After a failure, run all that does not need it')
    .conflicts('failFast'))
  .option('--fail-fast', 'After a failure, stop the running tasks too')
  .addOption(new Option('--exit-code <RULE>', 'Which failure sets the exit code')
    .choices(['first', 'max'] as const))
  .option('--only', 'Skip what the named tasks need')
  .option('-y, --yes', 'Answer yes to every confirmation')
  .option('--params <FILE>', 'Read parameters from a JSON or YAML file')
  .option('--resume', 'Go on from the step that failed')

  .optionsGroup('Printing')
  .addOption(new Option('-o, --output <MODE>', 'What to show').choices(OUTPUT_MODES))
  .option('-q, --quiet', 'Show no output of commands')
  .addOption(new Option('-v, --verbose', 'Show each command line, then its output live')
    .implies({ output: 'live' })
    .conflicts(['quiet', 'silent']))
  .option('-s, --silent', "Show none of the runner's own lines but errors")
  .option('--color', 'Use colour, even without a terminal')
  .option('--no-color', 'Use no colour')
  .option('--report <FILE>', 'Write a .json, .xml, .html, .trace.json or .sh report', append, [])

  .optionsGroup('Repeating')
  .option('-f, --force', 'Run cached tasks too')
  .option('--cache', 'Cache the tasks that say nothing about caching')
  .option('--no-cache', 'Neither read nor write the cache')
  .addOption(new Option('-w, --watch', 'Run again when files change')
    .conflicts(['step', 'resume', 'pack']))
  .addOption(new Option('--audit', 'Name the files that tasks use without declaring them')
    .implies({ force: true })
    .conflicts(['watch', 'resume', 'step']))
  .option('--clear-cache', 'Empty the local cache')

  .optionsGroup('Spreading')
  .option('-r, --recursive', 'Run in every package of the workspace')
  .option('-F, --filter <PATTERN>', 'Run in the packages that match', append, [])
  .option('--affected <REF>', 'Run in the packages affected since a git ref')
  .addOption(new Option('--shard <I/N>', 'Run share I of N of the named tasks')
    .argParser(parseShard)
    .conflicts(['watch', 'emit']))
  .addOption(insteadOfRun(new Option('--emit <SERVICE>', 'Print the plan as a CI pipeline')
    .choices(['github', 'gitlab'] as const)))
  .option('--pack <FILE>', "After the run, write the tasks' outputs to a tar file");

// With `implies`, -o would beat -q wherever it stood. The later of the two must win.
program.on('option:quiet', () => program.setOptionValueWithSource('output', 'quiet', 'cli'));

// Commander's own message for a wrong choice does not suggest the nearest one.
for (const option of program.options) {
  if (option.argChoices) option.argParser(choiceParser(option.name(), option.argChoices));
}

/** These are the checked options of a command line. Paths are as the user typed them. */
export type CliOptions = ReturnType<typeof program.opts>;

/** These options decide which tasks a name stands for. */
export const SELECTION_KEYS = ['config', 'cwd', 'recursive', 'filter', 'affected'] as const;
export type ProjectSelection = Pick<CliOptions, (typeof SELECTION_KEYS)[number]>;

/** Finds an option by a flag such as `-j` or `--concurrency`. */
export function findOption(flag: string): Option | undefined {
  return program.options.find(({ short, long }) => flag === short || flag === long);
}

/** Returns the name of an option's value, such as `FILE`. A switch has none. */
export function valueName({ flags }: Option): string | undefined {
  return /<(.+)>/.exec(flags)?.[1];
}
