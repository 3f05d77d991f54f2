import { OUTPUT_MODES, type OutputMode } from '../model/command.js';
import type { ParamValues } from '../model/context.js';
import type { ExitCodeRule } from '../model/project.js';
import { didYouMean } from '../model/text/nearest-name.js';

/** These mean the same as the command line's options of the same names. */
export interface RunTasksOptions {
  /** This is the project's root. The default is the current folder. */
  cwd?: string;
  /** These are the arguments that follow `--` on a command line. */
  args?: readonly string[];
  params?: ParamValues;
  parallel?: boolean;
  concurrency?: number;
  keepGoing?: boolean;
  failFast?: boolean;
  exitCode?: ExitCodeRule;
  only?: boolean;
  /** The library asks no questions, so it refuses a task with `confirm` unless this is set. */
  yes?: boolean;
  force?: boolean;
  resume?: boolean;
  output?: OutputMode;
  verbose?: boolean;
  silent?: boolean;
  color?: boolean;
  /** Reports are written to these files. */
  report?: readonly string[];
  /** Aborting this signal stops the run as an interrupt does. */
  signal?: AbortSignal;
}

const isSwitch = (value: unknown) => typeof value === 'boolean';
const isTexts = (value: unknown) =>
  Array.isArray(value) && value.every((item) => typeof item === 'string');
const isAmong = (choices: readonly unknown[]) => (value: unknown) => choices.includes(value);

const ACCEPTS: Record<keyof RunTasksOptions, (value: unknown) => boolean> = {
  cwd: (value) => typeof value === 'string',
  args: isTexts,
  params: (value) => typeof value === 'object' && value !== null,
  parallel: isSwitch,
  concurrency: (value) => Number.isInteger(value) && Number(value) > 0,
  keepGoing: isSwitch,
  failFast: isSwitch,
  exitCode: isAmong(['first', 'max']),
  only: isSwitch,
  yes: isSwitch,
  force: isSwitch,
  resume: isSwitch,
  output: isAmong(OUTPUT_MODES),
  verbose: isSwitch,
  silent: isSwitch,
  color: isSwitch,
  report: isTexts,
  signal: (value) => value instanceof AbortSignal,
};

/** Checks the arguments of `runTasks`, whose caller may not use TypeScript. */
export function checkCall(names: unknown, options: RunTasksOptions): void {
  if (!isTexts(names))
    throw new TypeError("The names of the tasks must be an array, such as ['build'].");
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(ACCEPTS, name)) {
      throw new TypeError(
        `Unknown option "${name}". ${didYouMean(name, Object.keys(ACCEPTS)) ?? ''}`.trim(),
      );
    }
    if (value !== undefined && !ACCEPTS[name as keyof RunTasksOptions](value)) {
      throw new TypeError(`The option "${name}" can't be ${JSON.stringify(value)}.`);
    }
  }
}
