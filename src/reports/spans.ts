import type { Outcome, StepReport, TaskReport } from '../model/report.js';

/** A span is a stretch of a run's timeline, with the work inside it. */
export interface Span {
  kind: 'task' | 'host' | 'step';
  name: string;
  outcome: Outcome;
  children: Span[];
}

export function spanOf(task: TaskReport): Span {
  const stepsOn = new Map<string | undefined, Span[]>(task.hosts?.map(({ host }) => [host, []]));
  const ownSteps: Span[] = [];
  for (const step of task.steps) (stepsOn.get(step.host) ?? ownSteps).push(stepSpan(step));
  const hosts = (task.hosts ?? []).map((host): Span => ({
    kind: 'host',
    name: host.host,
    outcome: host,
    children: stepsOn.get(host.host) ?? [],
  }));
  return { kind: 'task', name: task.name, outcome: task, children: [...hosts, ...ownSteps] };
}

export function endMs({ startMs, durationMs }: Outcome): number {
  return startMs + durationMs;
}

function stepSpan(step: StepReport, parent?: StepReport): Span {
  // The steps of a called task with `on` lie side by side, whatever their host.
  const needsHost = parent && step.host !== undefined && step.host !== parent.host;
  return {
    kind: 'step',
    name: needsHost ? `${step.name} (${step.host})` : step.name,
    outcome: step,
    children: (step.steps ?? []).map((inner) => stepSpan(inner, step)),
  };
}
