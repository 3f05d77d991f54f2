import type { RunEvent, StepRef, TaskRef } from '../model/events.js';
import { type Failure, isFailure, type StepReport, type TaskReport } from '../model/report.js';
import { Tail } from '../process/output/tail.js';
import { plainOutput } from './text.js';

/** This limit is per step. CI services refuse large reports, and a run may have many failures. */
export const MAX_OUTPUT_BYTES = 128 * 1024;

export interface LastOutput {
  text: string;
  /** Earlier output was left out. */
  truncated: boolean;
}

type TaskOrStep = TaskRef | StepRef;

export interface LoggedFailure {
  /** The failure is listed under this host of its task. */
  host?: string;
  failure: Failure;
  allowed: boolean;
  output?: LastOutput;
}

interface EndedStep {
  step: StepRef;
  report: StepReport;
  output?: LastOutput;
}

/** Keeps each failure of a task's last attempt, with the output that led to it. */
export class FailureLog {
  readonly #tails = new Map<StepRef, Tail>();
  /** The key is a planned task's name. Its list includes the steps of the tasks that it calls. */
  readonly #ended = new Map<string, EndedStep[]>();

  constructor(private readonly keepsOutput: boolean) {}

  handle(event: RunEvent): void {
    if (event.type === 'source-start') {
      const { step } = event.source;
      if (this.keepsOutput && !this.#tails.has(step))
        this.#tails.set(step, new Tail(step.maxLines));
    } else if (event.type === 'output') {
      this.#tails.get(event.source.step)?.push(event.chunk);
    } else if (event.type === 'retry') {
      this.#forgetAttempt(event.step ?? event.task);
    } else if (event.type === 'step-end') {
      this.#end(event.step, event.report);
    }
  }

  failuresOf(task: TaskReport): LoggedFailure[] {
    const ended = this.#ended.get(task.name) ?? [];
    const logged: LoggedFailure[] = [];
    const log = (failure: Failure, allowed: boolean, host?: string, from?: EndedStep) =>
      logged.push({ host, failure, allowed, output: from?.output });
    for (const one of ended) {
      const { failure, status, allowed, steps = [] } = one.report;
      // A step that only holds a failed one would repeat it.
      if (!failure || status !== 'failed' || steps.some(isFailure)) continue;
      log(failure, allowed === true || isFailureAllowed(task), hostOf(one.step), one);
    }
    // A timeout of the whole task, or a service that never got ready, fails no single step.
    const failedHosts = task.hosts?.filter(({ status }) => status === 'failed') ?? [];
    const wholes = failedHosts.length > 0 ? failedHosts : [{ ...task, host: undefined }];
    for (const { status, failure, host } of wholes) {
      if (!failure || status !== 'failed') continue;
      if (logged.some((one) => one.host === host && one.failure.message === failure.message))
        continue;
      const stopped = ended.find(
        (one) => one.output && one.report.status === 'cancelled' && hostOf(one.step) === host,
      );
      log(failure, isFailureAllowed(task), host, stopped);
    }
    return logged;
  }

  #end(step: StepRef, report: StepReport): void {
    const tail = this.#tails.get(step);
    this.#tails.delete(step);
    if (report.status !== 'failed' && report.status !== 'cancelled') return;
    const { name } = plannedTaskOf(step);
    const ended = this.#ended.get(name) ?? [];
    ended.push({ step, report, output: tail && lastOutputOf(tail) });
    this.#ended.set(name, ended);
  }

  #forgetAttempt(retried: TaskOrStep): void {
    if ('task' in retried && this.#tails.has(retried))
      this.#tails.set(retried, new Tail(retried.maxLines));
    const { name } = plannedTaskOf(retried);
    const others = this.#ended
      .get(name)
      ?.filter(({ step }) => !ancestorsOf(step).includes(retried));
    if (others) this.#ended.set(name, others);
  }
}

/** Returns the planned task that this belongs to, as one of its hosts or through calls. */
export function plannedTaskOf(subject: TaskOrStep): TaskRef {
  return ancestorsOf(subject).at(-1) as TaskRef;
}

/** Returns the subject and every step and task around it, from the inside out. */
function ancestorsOf(subject: TaskOrStep): TaskOrStep[] {
  const ancestors: TaskOrStep[] = [];
  for (let at: TaskOrStep | undefined = subject; at;) {
    ancestors.push(at);
    at = at.parent ?? ('task' in at ? at.task : at.caller);
  }
  return ancestors;
}

function hostOf(step: StepRef): string | undefined {
  const belowTop = ancestorsOf(step).at(-2);
  return belowTop && 'host' in belowTop ? belowTop.host : undefined;
}

function isFailureAllowed({ status, allowed }: TaskReport): boolean {
  return status === 'success' || allowed === true;
}

export function lastOutputOf(tail: Tail): LastOutput {
  const { pieces, truncated } = tail.read();
  const bytes = Buffer.concat(pieces.map(({ chunk }) => chunk));
  const text = plainOutput(bytes.subarray(-MAX_OUTPUT_BYTES).toString()).replace(/\n$/, '');
  if (bytes.length <= MAX_OUTPUT_BYTES) return { text, truncated };
  // Half a first line is dropped, unless it is the only one.
  return { text: text.slice(text.indexOf('\n') + 1), truncated: true };
}
