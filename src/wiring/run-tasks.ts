import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Config } from '../config/define.js';
import { projectFromConfig } from '../config/load-project.js';
import type { ParamValues } from '../model/context.js';
import { UsageError } from '../model/errors.js';
import { exitStatusOf } from '../model/exit-status.js';
import type { RunReport } from '../model/report.js';
import type { Shape } from '../model/shape/shape.js';
import * as is from '../model/shape/values.js';
import { makePlan } from '../plan/make-plan.js';
import { cacheAll } from '../plan/cache-all.js';
import { applyParams } from '../plan/params.js';
import { abortSignal, anyObject, checkAgainst, texts } from '../process/library/check-options.js';
import type { RunChoices } from '../run/options.js';
import { checkPlan } from './check-plan.js';
import * as library from './library.js';
import { openProject } from './load-configs.js';
import { Wiring } from './wiring.js';

/** These mean the same as the command line's options of the same names. */
export interface RunTasksOptions extends RunChoices {
  /** This is the project's root. The default is the current folder. */
  cwd?: string;
  /** These are the arguments that follow `--` on a command line. */
  args?: readonly string[];
  params?: ParamValues;
  only?: boolean;
  /** The library asks no questions, so it refuses a task with `confirm` unless this is set. */
  yes?: boolean;
  verbose?: boolean;
  silent?: boolean;
  color?: boolean;
  /** Reports are written to these files. */
  report?: readonly string[];
  /** Aborting this signal stops the run as an interrupt does. */
  signal?: AbortSignal;
}

/** The caller may not use TypeScript, so the options are checked against these. */
const OPTIONS: Record<keyof RunTasksOptions, Shape<unknown>> = {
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
  cache: is.boolean,
  resume: is.boolean,
  output: is.outputMode,
  verbose: is.boolean,
  silent: is.boolean,
  color: is.boolean,
  report: texts,
  signal: abortSignal,
};

/**
 * Carries out a whole run and returns its report, whether it failed or not. It never exits the
 * process. It throws only if nothing could start, as for a wrong config or an unknown task.
 */
export async function runTasks(
  config: Config,
  names: readonly string[] = [],
  options: RunTasksOptions = {},
): Promise<RunReport> {
  if (!texts.fits(names)) {
    throw new TypeError("The names of the tasks must be an array, such as ['build'].");
  }
  checkAgainst(OPTIONS, options);
  const { cwd = '.', args, params = {}, parallel, only } = options;
  const { project, newGraph } = await openProject({ ...library, runTasks }, (loading) =>
    projectFromConfig(config, realpathSync(cwd), loading),
  );
  const wanted = names.length > 0 ? names : project.default;
  if (wanted === undefined) {
    throw new UsageError('No task was named, and the config has no default.');
  }
  const made = await makePlan(newGraph(), [wanted].flat(), { args, parallel, only });
  await applyParams(made.plan, new Map(), {
    shared: { values: new Map(Object.entries(params)), origin: 'params' },
  });
  if (options.cache) cacheAll(made.plan);
  await checkPlan(made.plan);

  const wiring = await Wiring.open(made, {
    ...options,
    reports: (options.report ?? []).map((file) => resolve(project.root, file)),
    confirm([{ task, question }]) {
      throw new UsageError(`"${task}" asks: ${question} Pass { yes: true } to go ahead.`);
    },
  });
  try {
    const report = await wiring.run(made.plan);
    return { ...report, ...exitStatusOf(wiring.outcomeOf(report)) };
  } finally {
    wiring.close();
  }
}
