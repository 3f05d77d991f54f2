import { OUTPUT_MODES, type OutputMode } from '../../model/command.js';
import type { ExitCodeRule } from '../../model/project.js';

const SHELLS = ['bash', 'zsh', 'fish'] as const;
const GRAPH_FORMATS = ['tree', 'mermaid', 'dot'] as const;
const CI_SERVICES = ['github', 'gitlab'] as const;

export type Shell = (typeof SHELLS)[number];

/** The options of a command line, checked. Paths are as typed. */
export interface CliOptions {
  config?: string;
  cwd?: string;
  list?: boolean;
  help?: boolean;
  version?: boolean;
  init?: boolean;
  completion?: Shell;
  dryRun?: boolean;
  json?: boolean;
  graph?: (typeof GRAPH_FORMATS)[number];
  why?: boolean;
  step?: boolean;
  parallel?: boolean;
  concurrency?: number;
  keepGoing?: boolean;
  failFast?: boolean;
  exitCode?: ExitCodeRule;
  only?: boolean;
  yes?: boolean;
  params?: string;
  resume?: boolean;
  /** Set by `-q` and `-v` too. */
  output?: OutputMode;
  verbose?: boolean;
  silent?: boolean;
  /** Absent leaves it to the terminal. */
  color?: boolean;
  report: string[];
  force?: boolean;
  watch?: boolean;
  clearCache?: boolean;
  recursive?: boolean;
  filter: string[];
  affected?: string;
  /** `index` counts from 1. */
  shard?: { index: number; count: number };
  emit?: (typeof CI_SERVICES)[number];
  pack?: string;
}

/** The options that decide which tasks a name stands for. */
export const SCOPE_KEYS = ['config', 'cwd', 'recursive', 'filter', 'affected'] as const;
export type ProjectSelection = Pick<CliOptions, (typeof SCOPE_KEYS)[number]>;

export interface OptionSpec {
  /** Without its dashes. */
  name: string;
  short?: string;
  /** What help calls its value. Absent for a switch. */
  value?: string;
  choices?: readonly string[];
  description: string;
  key: keyof CliOptions;
  /** What a switch sets its key to. Default `true`. */
  sets?: false | OutputMode;
}

/** Every option under its heading: the one source of parsing, help and completion. */
export const OPTION_GROUPS: Readonly<Record<string, readonly OptionSpec[]>> = {
  Finding: [
    option('-c --config FILE', 'Use this config file'),
    option('-C --cwd DIR', 'Start in this folder'),
    option('-l --list', 'List the tasks'),
    option('-h --help', 'Show this help, or the help of a task'),
    option('--version', 'Show the version'),
    option('--init', 'Write a starter config'),
    option('--completion SHELL', 'Print the completion script', { choices: SHELLS }),
  ],
  Looking: [
    option('-n --dry-run', 'Show what would run, and run nothing'),
    option('--json', 'Print --list or --dry-run as JSON'),
    option('--graph FORMAT', 'Draw what needs what', { choices: GRAPH_FORMATS }),
    option('--why', 'Say what would make a cached task run'),
    option('--step', 'Ask before each command'),
  ],
  Running: [
    option('-p --parallel', 'Start the named tasks together'),
    option('-j --concurrency N', 'Run at most N tasks at once'),
    option('-k --keep-going', 'After a failure, run all that does not need it'),
    option('--fail-fast', 'After a failure, stop the running tasks too'),
    option('--exit-code RULE', 'Which failure sets the exit code', { choices: ['first', 'max'] }),
    option('--only', 'Skip what the named tasks need'),
    option('-y --yes', 'Answer yes to every confirmation'),
    option('--params FILE', 'Read parameters from a JSON or YAML file'),
    option('--resume', 'Go on from the step that failed'),
  ],
  Printing: [
    option('-o --output MODE', 'What to show', { choices: OUTPUT_MODES }),
    option('-q --quiet', 'Show no output of commands', { key: 'output', sets: 'quiet' }),
    option('-v --verbose', 'Show each command line, then its output live'),
    option('-s --silent', "Show none of the runner's own lines but errors"),
    option('--color', 'Use colour, even without a terminal'),
    option('--no-color', 'Use no colour', { key: 'color', sets: false }),
    option('--report FILE', 'Write a .json, .xml, .html, .trace.json or .sh report'),
  ],
  Repeating: [
    option('-f --force', 'Run cached tasks too'),
    option('-w --watch', 'Run again when files change'),
    option('--clear-cache', 'Empty the local cache'),
  ],
  Spreading: [
    option('-r --recursive', 'Run in every package of the workspace'),
    option('--filter PATTERN', 'Run in the packages that match'),
    option('--affected REF', 'Run in the packages affected since a git ref'),
    option('--shard I/N', 'Run share I of N of the named tasks'),
    option('--emit SERVICE', 'Print the plan as a CI pipeline', { choices: CI_SERVICES }),
    option('--pack FILE', "After the run, write the tasks' outputs to a tar file"),
  ],
};

export const OPTIONS: readonly OptionSpec[] = Object.values(OPTION_GROUPS).flat();

function option(usage: string, description: string, more?: Partial<OptionSpec>): OptionSpec {
  const [, short, name = '', value] = /^(?:-(\w) )?--(\S+)(?: (\S+))?$/.exec(usage) ?? [];
  const key = name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
  return { name, short, value, description, key: key as keyof CliOptions, ...more };
}
