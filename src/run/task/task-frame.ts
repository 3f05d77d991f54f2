import type { PlannedTask } from '../../model/plan.js';
import type { TaskReport } from '../../model/report.js';
import { type Ending, outcomeOf } from './ending.js';
import type { Call, TaskRun } from './task-run.js';
import type { Run } from '../run.js';

export function newTaskRun(run: Run, planned: PlannedTask, call?: Call): TaskRun {
  const { name, task, project } = planned;
  const output =
    run.options.output ??
    call?.resolved.output ??
    task.settings.output ??
    call?.step.output ??
    project.output ??
    'live';
  // A task that is called on a host runs there, unless it names hosts of its own.
  const host = planned.hosts ? undefined : call?.caller.host;
  return {
    run,
    planned,
    ref: { name, host: host?.label, caller: call?.step, service: task.service, output },
    caller: call?.caller,
    host,
    vars: { ...call?.caller.vars },
    steps: {},
    started: new Set(),
    watchOutput: call?.caller.watchOutput,
  };
}

export function endTask(
  taskRun: TaskRun,
  ending: Ending & Pick<TaskReport, 'hosts'>,
  startMs?: number,
): TaskReport {
  const { run, planned, ref } = taskRun;
  const report: TaskReport = {
    name: planned.name,
    ...outcomeOf(run, ending, startMs),
    needs: planned.needs.map(({ name }) => name),
    steps: ending.steps ?? [],
    hosts: ending.hosts,
  };
  void run.emit({ type: 'task-end', task: ref, report });
  return report;
}
