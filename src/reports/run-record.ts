import type { CommandDescription, Listener, Source, StepRef } from '../model/events.js';
import type { Plan } from '../model/plan.js';
import type { RunReport } from '../model/report.js';
import { now } from '../process/time.js';
import { FailureLog, type LoggedFailure, plannedTaskOf } from './failure-log.js';

/** All that a format may show of one run. */
export interface RunRecord {
  plan: Plan;
  report: RunReport;
  /** In the order in which they started. */
  commands: readonly StartedCommand[];
  /** By task. */
  failures: ReadonlyMap<string, readonly LoggedFailure[]>;
  /** When each service got ready, since the start of the run. */
  readyMs: ReadonlyMap<string, number>;
}

export interface StartedCommand {
  step: StepRef;
  command: CommandDescription;
  /** It was running when its service got ready, and others started beside it. */
  staysUp?: boolean;
}

/** Hands `onRun` the record of each run as it ends. */
export function recordRuns(keepsOutput: boolean, onRun: (run: RunRecord) => void): Listener {
  let hear: Listener | undefined;
  return (event) => {
    if (event.type === 'run-start') hear = recordRun(event.plan, keepsOutput, onRun);
    const heard = hear?.(event);
    // Under watch, services go on printing between runs.
    if (event.type === 'run-end') hear = undefined;
    return heard;
  };
}

function recordRun(plan: Plan, keepsOutput: boolean, onRun: (run: RunRecord) => void): Listener {
  const start = now();
  const log = new FailureLog(keepsOutput);
  const commands: StartedCommand[] = [];
  const running = new Map<Source, StartedCommand>();
  const readyMs = new Map<string, number>();
  return (event) => {
    log.hear(event);
    if (event.type === 'source-start' && event.source.command) {
      const started = { step: event.source.step, command: event.source.command };
      commands.push(started);
      running.set(event.source, started);
    } else if (event.type === 'source-end') {
      running.delete(event.source);
    } else if (event.type === 'service-ready') {
      readyMs.set(event.task.name, now() - start);
      for (const started of running.values()) {
        if (plannedTaskOf(started.step.task) === event.task) started.staysUp = true;
      }
    } else if (event.type === 'run-end') {
      const { report } = event;
      const failures = new Map(report.tasks.map((task) => [task.name, log.failuresOf(task)]));
      onRun({ plan, report, commands, failures, readyMs });
    }
  };
}
