import { basename } from 'node:path';
import type { CacheOptions } from '../../model/cache.js';
import type { PlannedTask } from '../../model/plan.js';
import { TURBO_FILES } from '../../model/project.js';
import { allSteps } from '../../model/task.js';
import { platform } from '../../process/platform/index.js';
import { TRACE_VARIABLE, turnsTracingOff } from '../../process/platform/process-entry.js';
import { untraceableProgramIn } from '../../process/trace/untraceable.js';
import { commandTexts } from '../key/named-variables.js';
import { isAutomatic } from '../key/task-dependencies.js';
import { onlyRemoves } from '../outputs/in-place/undeclared-writes.js';
import { TaskRecord } from '../task-record.js';

/** A trace of these commands was incomplete for a reason that will come up again. */
type Setback = [commands: string, reason: string];

const UNTRACED = 'by the files that git does not ignore, and needs its outputs listed';

/** Says whether the task would be traced if nothing stood in the way. */
export function wantsTracing(task: PlannedTask): boolean {
  const isOn = Boolean(platform.descriptorPath) && !turnsTracingOff(process.env[TRACE_VARIABLE]);
  return isOn && isAutomatic(task) && !onlyRemoves(task) && !isFromTurbo(task);
}

/** A turbo.json lists its inputs and outputs, and its users expect a hit on the second run. */
function isFromTurbo({ project }: PlannedTask): boolean {
  return TURBO_FILES.includes(basename((project.parent ?? project).configFile ?? ''));
}

/** Gives the reason, if the task itself keeps it from being traced. */
export function obstacleIn(task: PlannedTask): string | undefined {
  for (const { action, check, controls, settings } of allSteps(task.task.steps)) {
    const command = action.kind === 'run' ? action.command : undefined;
    if ([command, check, controls.if, settings.cwd].some((it) => typeof it === 'function'))
      return 'it has a function';
    if (action.kind === 'task') return `it calls the task ${action.name}`;
    if (!['run', 'script', 'parallel'].includes(action.kind))
      return `it has an ${action.kind} step`;
  }
  const { lines } = commandTexts(task);
  const program = lines.map(untraceableProgramIn).find(Boolean);
  if (program) return `it uses ${program}`;
  const [commands, reason] = new TaskRecord(task).outputNote<Setback>('untraced') ?? [];
  return commands === lines.join('\n') ? reason : undefined;
}

/** Until its commands change, the task is not traced. Without a reason, it is traced again. */
export function noteSetback(task: PlannedTask, reason: string | undefined): void {
  const record = new TaskRecord(task);
  if (reason === undefined && record.outputNote('untraced') === undefined) return;
  const setback = reason && ([commandTexts(task).lines.join('\n'), reason] satisfies Setback);
  record.setOutputNote('untraced', setback);
}

const toldInRun = new WeakSet<CacheOptions>();

/** Says once in each checkout that the untraced rule applies. */
export function tellOfFallback(
  task: PlannedTask,
  options: CacheOptions,
  cause: { obstacle: string } | { unavailable: string },
): void {
  const message =
    'obstacle' in cause
      ? `${task.name} is not traced, because ${cause.obstacle}. It is cached ${UNTRACED}. To have it traced, move that part to a task of its own.`
      : `Without tracing, a task is cached ${UNTRACED}. ${cause.unavailable}`;
  const record = new TaskRecord(task);
  const isTold = record.outputNote('told') === message;
  if (!isTold) record.setOutputNote('told', message);
  if ('unavailable' in cause) {
    if (toldInRun.has(options)) return;
    toldInRun.add(options);
  }
  if (!isTold) options.notice('info', message);
}
