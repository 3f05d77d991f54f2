import type { CliOptions, ProjectSelection } from './options.js';
import type { OfferedParam } from './words.js';

export interface CommandLine {
  options: CliOptions;
  requests: TaskRequest[];
  /** What follows `--`. */
  args: string[];
}

export interface TaskRequest {
  /** As typed: a name, a pattern or `package#name`. */
  name: string;
  /** The parameters that follow it, not yet checked. */
  given: Map<string, string | boolean | string[]>;
}

/**
 * The parameters of the tasks that a name stands for, their own ones first. When `tentative`, the
 * scope may yet change: nobody should be asked anything, and an error counts as no parameters.
 */
export type ParamsOf = (
  name: string,
  scope: ProjectSelection,
  tentative: boolean,
) => Promise<readonly OfferedParam[]>;

/** Calls `paramsOf` only for a name that a long flag follows, so `--version` loads no config. */
export async function parseArguments(
  argv: readonly string[],
  paramsOf: ParamsOf,
): Promise<CommandLine> {
  const { words, args } = splitAtDashes(argv);
  if (words.some((word) => word.startsWith('-'))) {
    const { parseFlags } = await import('./flags.js');
    return { ...(await parseFlags(words, paramsOf)), args };
  }
  const requests = words.map((name): TaskRequest => ({ name, given: new Map() }));
  return { options: { report: [], filter: [] }, requests, args };
}

/** The choice of colour, for reporting a command line that cannot be parsed. */
export function peekColor(argv: readonly string[]): boolean | undefined {
  const last = splitAtDashes(argv).words.findLast((word) => /^--(?:no-)?color$/.test(word));
  return last === undefined ? undefined : last === '--color';
}

function splitAtDashes(argv: readonly string[]): { words: string[]; args: string[] } {
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  return { words: argv.slice(0, end), args: argv.slice(end + 1) };
}
