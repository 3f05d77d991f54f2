import type { OutputMode } from '../model/command.js';
import type { ParamValues } from '../model/context.js';
import type { ExitCodeRule } from '../model/project.js';
import type { Shape } from '../model/shape/shape.js';
import * as is from '../model/shape/values.js';
import { abortSignal, anyObject, texts } from '../process/library/check-options.js';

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

/** The caller may not use TypeScript, so the options are checked against these. */
export const OPTIONS: Record<keyof RunTasksOptions, Shape<unknown>> = {
  cwd: is.anyText,
  args: texts,
  params: anyObject,
  parallel: is.boolean,
  concurrency: is.wholeNumber(1),
  keepGoing: is.boolean,
  failFast: is.boolean,
  exitCode: is.choice(['first', 'max']),
  only: is.boolean,
  yes: is.boolean,
  force: is.boolean,
  resume: is.boolean,
  output: is.outputMode,
  verbose: is.boolean,
  silent: is.boolean,
  color: is.boolean,
  report: texts,
  signal: abortSignal,
};
