import type { CommandDescription, Listener, Source, StepRef } from '../model/events.js';
import type { Plan } from '../model/plan.js';
import type { RunReport } from '../model/report.js';
import { now } from '../process/time.js';
import { FailureLog, type LoggedFailure, plannedTaskOf } from './failure-log.js';

/** A record holds everything that a report may show of one run. */
export interface RunRecord {
  plan: Plan;
  report: RunReport;
  /** The commands are in the order in which they started. */
  commands: readonly StartedCommand[];
  /** The key is a task's name. */
  failures: ReadonlyMap<string, readonly LoggedFailure[]>;
  /** This tells when each service got ready, counted from the start of the run. */
  readyMs: ReadonlyMap<string, number>;
}

export interface StartedCommand {
  step: StepRef;
  command: CommandDescription;
  /** The command was running when its service got ready, so later commands ran beside it. */
  staysUp?: boolean;
}

/** Hands `onRun` the record of each run as it ends. */
export function recordRuns(keepsOutput: boolean, onRun: (run: RunRecord) => void): Listener {
  let handle: Listener | undefined;
  return (event) => {
    if (event.type === 'run-start') handle = recordRun(event.plan, keepsOutput, onRun);
    const pending = handle?.(event);
    // Under watch, services go on printing between runs.
    if (event.type === 'run-end') handle = undefined;
    return pending;
  };
}

function recordRun(plan: Plan, keepsOutput: boolean, onRun: (run: RunRecord) => void): Listener {
  const start = now();
  const log = new FailureLog(keepsOutput);
  const commands: StartedCommand[] = [];
  const running = new Map<Source, StartedCommand>();
  const readyMs = new Map<string, number>();
  return (event) => {
    log.handle(event);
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
