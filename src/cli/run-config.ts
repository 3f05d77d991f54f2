import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { projectFromConfig } from '../config/project-from-config.js';
import { OUTPUT_MODES } from '../model/command.js';
import { UsageError } from '../model/errors.js';
import { didYouMean } from '../model/text/nearest-name.js';
import type { RunReport } from '../model/report.js';
import { makePlan } from '../plan/make-plan.js';
import { applyParams } from '../plan/params.js';
import { TaskGraph } from '../plan/task-graph.js';
import { checkPlan, questionsOf, refuseOverwriting } from './prepare.js';
import type { RunTasksOptions } from './run-tasks.js';
import { Wiring } from './wiring.js';
import { workspaceOf } from './target.js';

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

/** The body of `runTasks`, apart so that importing the library doesn't load it. */
export async function runConfig(
  config: unknown,
  names: readonly string[],
  options: RunTasksOptions,
): Promise<RunReport> {
  checkCall(names, options);
  const { cwd = '.', args, params = {}, parallel, only, report = [] } = options;
  const project = await projectFromConfig(config, realpathSync(cwd));
  const wanted = names.length > 0 ? names : project.default;
  if (wanted === undefined)
    throw new UsageError('No task was named, and the config has no default.');
  const graph = new TaskGraph(project, () => workspaceOf(project));
  const { plan, warnings } = await makePlan(graph, [wanted].flat(), { args, parallel, only });
  await applyParams(plan, new Map(), {
    shared: { values: new Map(Object.entries(params)), origin: 'params' },
  });
  await checkPlan(plan);
  const [open] = options.yes ? [] : await questionsOf(plan);
  if (open)
    throw new UsageError(`"${open.task}" asks: ${open.question} Pass { yes: true } to go ahead.`);

  const reports = report.map((file) => resolve(project.root, file));
  refuseOverwriting(plan, reports);
  const wiring = await Wiring.open({ ...options, root: project.root, reports });
  try {
    for (const warning of warnings) wiring.notice('warning', warning);
    const result = await wiring.run(plan);
    return wiring.lostReport ? { ...result, exitCode: result.exitCode || 1 } : result;
  } finally {
    wiring.close();
  }
}

function checkCall(names: unknown, options: RunTasksOptions): void {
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
