import type { Config } from '../config/define.js';
import type { OutputMode } from '../model/command.js';
import type { ParamValues } from '../model/context.js';
import type { ExitCodeRule } from '../model/project.js';
import type { RunReport } from '../model/report.js';

/** The command line's options of the same names. */
export interface RunTasksOptions {
  /** The project's root. Default: the current folder. */
  cwd?: string;
  /** What follows `--`. */
  args?: readonly string[];
  params?: ParamValues;
  parallel?: boolean;
  concurrency?: number;
  keepGoing?: boolean;
  failFast?: boolean;
  exitCode?: ExitCodeRule;
  only?: boolean;
  /** Without it, a task with `confirm` is refused: the library asks nobody. */
  yes?: boolean;
  force?: boolean;
  resume?: boolean;
  output?: OutputMode;
  verbose?: boolean;
  silent?: boolean;
  color?: boolean;
  /** Files to write reports to. */
  report?: readonly string[];
  /** Stops the run as an interrupt does. */
  signal?: AbortSignal;
}

/**
 * Carries out a whole run and gives its report, whether it failed or not. It never exits the
 * process. It throws only if nothing could start, as for a wrong config or an unknown task.
 */
export async function runTasks(
  config: Config,
  names: readonly string[] = [],
  options: RunTasksOptions = {},
): Promise<RunReport> {
  return (await import('./run-config.js')).runConfig(config, names, options);
}
