import type { CacheHit, CacheMiss } from '../../model/cache.js';
import type { OutputMode } from '../../model/command.js';
import type { StepRef } from '../../model/events.js';
import { type Ending, endImplicitStep, failed, thrown } from './ending.js';
import type { TaskRun, RunControl } from './task-run.js';
import { DEFAULT_SETTINGS, type ResolvedSettings } from './resolved-settings.js';
import { surroundingsAt } from './surroundings.js';
import { StepOutput } from '../step/step-output.js';
import { implicitStepRef } from '../step/step-ref.js';
import { allowOrReport } from './retries.js';

/** The cache key does not cover the settings and captures that a calling step hands down. */
export function hasCallerSettings(outer: ResolvedSettings, captures: TaskRun['vars']): boolean {
  const { cwd, input, okExitCodes, shell, pipefail } = outer;
  const isSet = [cwd, input, okExitCodes, shell, pipefail].some((value) => value !== undefined);
  return isSet || outer.remote || outer.stepEnv.length > 0 || Object.keys(captures).length > 0;
}

/** Runs a task unless the cache has its result, and stores the result of a clean run. */
export async function throughCache(
  taskRun: TaskRun,
  control: RunControl,
  resolved: ResolvedSettings,
  work: () => Promise<Ending>,
): Promise<Ending> {
  const { run, planned, watchOutput } = taskRun;
  if (!run.cache) return work();
  run.surroundings.set(planned, () => surroundingsAt(taskRun, resolved));
  let entry;
  try {
    entry = await run.cache.begin(planned, control.signal);
    if (entry.hit) return await replay(taskRun, control, entry);
  } catch (error) {
    return allowOrReport(taskRun, thrown(taskRun, undefined, control.signal, error), {}, control);
  }
  const { record } = entry;
  taskRun.tracer = entry.tracer;
  if (record) {
    taskRun.watchOutput = (output) => {
      record(output);
      watchOutput?.(output);
    };
  }
  let ending: Ending | undefined;
  let demand: Awaited<ReturnType<CacheMiss['finish']>>;
  try {
    ending = await work();
  } finally {
    taskRun.watchOutput = watchOutput;
    taskRun.tracer = undefined;
    const succeeded = ending?.status === 'success' && !taskRun.hadAllowedFailure;
    const hasLiveWriter = record !== undefined && taskRun.leftDaemon === true;
    if (succeeded && hasLiveWriter)
      run.notice(
        'warning',
        `${planned.name} was not cached: a background process that it started still holds its output.`,
      );
    demand = await entry.finish(succeeded && !hasLiveWriter);
  }
  if (demand === undefined) return ending;
  if (demand === 'run again') return throughCache(taskRun, control, resolved, work);
  const message = demand.failure;
  const failure = failed(taskRun, undefined, { kind: 'error', message, exitCode: 1 });
  return allowOrReport(taskRun, failure, planned.task.controls, control);
}

/** Prints the output of a cache hit as the task's steps would have. */
async function replay(
  taskRun: TaskRun,
  control: RunControl,
  { output }: CacheHit,
): Promise<Ending> {
  const { run } = taskRun;
  let open:
    { mode?: OutputMode; step: StepRef; source: ReturnType<StepOutput['open']> } | undefined;
  const close = () => {
    if (!open) return;
    open.source.end();
    endImplicitStep(run, open.step, { status: 'cached' });
  };
  for (const { stream, chunk, mode } of output) {
    if (control.signal.aborted) break;
    if (taskRun.planned.task.replay === false) continue;
    if (!open || open.mode !== mode) {
      close();
      const step = implicitStepRef(taskRun, 'cached output', DEFAULT_SETTINGS, control, mode);
      void run.emit({ type: 'step-start', step });
      open = { mode, step, source: new StepOutput(taskRun, step, {}, () => {}).open() };
    }
    await open.source.sink(stream, chunk);
  }
  close();
  return { status: 'cached' };
}
