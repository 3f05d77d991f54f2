import { orderByNeeds } from '../../src/model/graph.js';
import type { Plan, PlannedTask } from '../../src/model/plan.js';
import type { Project } from '../../src/model/project.js';
import type { Outcome, TaskReport } from '../../src/model/report.js';
import type { Step, Task } from '../../src/model/task.js';
import type { RunRecord } from '../../src/reports/run-record.js';

export interface Sketch {
  needs?: string[];
  calls?: string[];
  service?: boolean;
  group?: boolean;
}

/** Makes a plan with only the fields that reports read. A task that is only mentioned needs nothing. */
export function samplePlan(sketches: Record<string, Sketch>, ...stages: string[][]): Plan {
  const project = { root: '/shop' } as Project;
  const planned = new Map<string, PlannedTask>();
  const get = (name: string) => {
    const { service = false, group } = sketches[name] ?? {};
    const task = { name, service, steps: group ? [] : [{} as Step] } as unknown as Task;
    const made = { name, task, project, needs: [], calls: new Map(), args: [], params: {} };
    return planned.get(name) ?? (planned.set(name, made), made as PlannedTask);
  };
  for (const [name, { needs = [], calls = [] }] of Object.entries(sketches)) {
    get(name).needs = needs.map(get);
    get(name).calls = new Map(calls.map((called) => [called, get(called)]));
  }
  const named = stages.map((stage) => stage.map(get));
  const ordering = orderByNeeds(named.flat(), (task) => task.needs);
  const tasks = ordering.cycle ? [] : ordering.order;
  return { project, stages: named, tasks, reachable: [...planned.values()], only: false };
}

export function outcome(startMs: number, endMs: number, more: Partial<Outcome> = {}): Outcome {
  return {
    status: 'success',
    exitCode: 0,
    startMs,
    durationMs: endMs - startMs,
    tries: 1,
    ...more,
  };
}

export function taskReport(name: string, from: number, to: number, more: Partial<TaskReport> = {}) {
  return { name, needs: [], steps: [], ...outcome(from, to), ...more } satisfies TaskReport;
}

export function sampleRun(
  plan: Plan,
  tasks: TaskReport[],
  more: Partial<RunRecord> = {},
): RunRecord {
  const durationMs = Math.max(0, ...tasks.map((task) => task.startMs + task.durationMs));
  const startedAt = '2025-03-01T12:00:00.000Z';
  const report = { version: 1 as const, exitCode: 0, startedAt, durationMs, tasks };
  return { plan, report, commands: [], failures: new Map(), readyMs: new Map(), ...more };
}
