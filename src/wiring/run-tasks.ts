import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Config } from '../config/define.js';
import { projectFromConfig } from '../config/project-from-config.js';
import { UsageError } from '../model/errors.js';
import { exitStatusOf } from '../model/exit-status.js';
import type { RunReport } from '../model/report.js';
import { makePlan } from '../plan/make-plan.js';
import { applyParams } from '../plan/params.js';
import { TaskGraph } from '../plan/task-graph.js';
import { checkPlan } from './check-plan.js';
import * as library from './library.js';
import { workspaceOf } from './load-configs.js';
import { checkAgainst } from '../process/library/check-options.js';
import { texts } from '../process/library/check-options.js';
import { OPTIONS, type RunTasksOptions } from './run-tasks-options.js';
import { Wiring } from './wiring.js';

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
  const project = await projectFromConfig(config, realpathSync(cwd));
  const wanted = names.length > 0 ? names : project.default;
  if (wanted === undefined) {
    throw new UsageError('No task was named, and the config has no default.');
  }
  const graph = new TaskGraph(project, () => workspaceOf(project, { ...library, runTasks }));
  const made = await makePlan(graph, [wanted].flat(), { args, parallel, only });
  await applyParams(made.plan, new Map(), {
    shared: { values: new Map(Object.entries(params)), origin: 'params' },
  });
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
