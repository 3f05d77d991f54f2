import { formatDuration } from '../../model/text/duration.js';
import type { RunEvent, StepRef, TaskRef } from '../../model/events.js';
import type { Outcome, StepReport, TaskReport } from '../../model/report.js';
import { messageWithSignal, failureKey, failureReport } from './failure-report.js';
import type { OutputRouter } from '../modes/output-router.js';
import { isAllowed, mark, outcomeLine, warningLine } from './outcomes.js';
import type { PrinterContext } from '../context.js';
import { escapeLine, escapeLines, type TaskOrStep, titleOf } from './titles.js';

/** Prints the runner's own lines about what starts, ends and fails. */
export class StatusLines {
  /** The tree shows what starts and ends, so no lines need to. */
  hasTree = false;
  readonly #reported = new Set<string>();
  readonly #started = new WeakSet<TaskRef>();
  readonly #announced = new WeakSet<TaskRef>();
  /** The output of these tasks doesn't show when they end, so each gets a line. */
  readonly #needsSuccessLine = new WeakSet<TaskRef>();
  readonly #withNamedSteps = new WeakSet<TaskRef>();
  readonly #transferred = new WeakMap<StepRef, string>();
  /** These are the names of the tasks with `allowFailure`. */
  #mayFail = new Set<string>();
  #plannedCount = 0;

  constructor(
    private readonly context: PrinterContext,
    private readonly output: OutputRouter,
  ) {}

  handle(event: RunEvent): void {
    switch (event.type) {
      case 'run-start':
        this.#plannedCount = event.plan.tasks.length;
        this.#mayFail = new Set(
          event.plan.reachable
            .filter(({ task }) => task.controls.allowFailure)
            .map(({ name }) => name),
        );
        return this.#reported.clear();
      case 'task-start':
        return void this.#started.add(event.task);
      case 'step-start':
        return this.#startStep(event.step);
      case 'progress':
        return void this.#transferred.set(event.step, event.text);
      case 'retry':
        return this.#retry(event);
      case 'step-end':
        return this.#endStep(event.step, event.report);
      case 'service-ready':
        return this.#progress(
          `${mark(this.context.colors, 'success')} ${titleOf(event.task)} is ready`,
        );
      case 'task-end':
        return this.#endTask(event.task, event.report);
      case 'interrupt':
        return this.#interrupt(event.signal);
      case 'notice':
        return this.#notice(event);
      default:
    }
  }

  /** Prints a line now, or with the subject's group. */
  print(text: string, subject?: TaskOrStep, isFailure = false): void {
    const { queue, screen, silent } = this.context;
    if (silent && !isFailure) return;
    if (subject && this.output.isInOpenGroup(subject))
      this.output.groupOf(subject).addLine(text, isFailure);
    else void queue.write(() => screen.line(text));
  }

  #progress(text: string, subject?: TaskOrStep): void {
    if (!this.hasTree || (subject && this.output.isInOpenGroup(subject))) this.print(text, subject);
  }

  #startStep(step: StepRef): void {
    const { task } = step;
    const { colors } = this.context;
    const line = (subject: TaskOrStep) =>
      `${mark(colors, 'started')} ${colors.bold(titleOf(subject))}`;
    if (step.label !== undefined || this.output.modeOf(step) !== 'live')
      this.#needsSuccessLine.add(task);
    // A task needs no start line if its first step's line is printed now, or if a step called it.
    const isHeld = this.output.isInOpenGroup(step);
    if (!this.#announced.has(task) && !task.caller && (step.implicit || isHeld)) {
      this.#progress(line(task));
    }
    this.#announced.add(task);
    if (step.implicit) return;
    this.#withNamedSteps.add(task);
    if (step.name !== 'parallel') this.#progress(line(step), step);
  }

  #retry({ task, step, failure, next, tries, delayMs }: RunEvent & { type: 'retry' }): void {
    const { colors } = this.context;
    const [cause = ''] = messageWithSignal(failure).split('\n');
    const why = step || !this.#reported.has(failureKey(failure)) ? `${escapeLine(cause)}; ` : '';
    const when = delayMs > 0 ? ` in ${formatDuration(delayMs)}` : '';
    const subject = step ?? task;
    this.print(
      `${mark(colors, 'retry')} ${titleOf(subject)}: ${why}try ${next} of ${tries}${when}`,
      subject,
    );
  }

  #endStep(step: StepRef, report: StepReport): void {
    const { failure, status } = report;
    const isOwn = failure?.task === step.task.name && !report.steps?.length;
    const allowed = report.allowed ?? this.#mayFail.has(step.task.name);
    const wasReported =
      status === 'failed' && this.#reportFailure(step, { ...report, allowed }, isOwn);
    if (!step.implicit && (status === 'skipped' || (isAllowed(report) && !wasReported))) {
      this.#progress(outcomeLine(this.context.colors, titleOf(step), report), step);
    }
    const total = status === 'success' && this.#transferred.get(step);
    if (total) {
      this.#progress(
        outcomeLine(this.context.colors, `${titleOf(step)}: ${escapeLine(total)}`, report),
        step,
      );
    }
    this.output.closeGroup(step, report);
  }

  #endTask(task: TaskRef, report: TaskReport): void {
    const wasReported = report.status === 'failed' && this.#reportFailure(task, report, false);
    const folded = this.output.closeGroup(task, report);
    if (folded || wasReported || !this.#needsEndLine(task, report)) return;
    // A bare tick would read as if the service had just started.
    const hasStopped = task.service && report.status === 'success';
    const title = `${titleOf(task)}${hasStopped ? ' has stopped' : ''}`;
    this.#progress(outcomeLine(this.context.colors, title, report), task);
  }

  #needsEndLine(task: TaskRef, report: TaskReport): boolean {
    const summaryFollows = this.#plannedCount > 1 && !task.caller;
    switch (report.status) {
      case 'success':
        return (
          this.#needsSuccessLine.has(task) ||
          (this.#plannedCount === 1 && !this.#announced.has(task))
        );
      case 'failed':
        return this.#withNamedSteps.has(task);
      case 'cached':
        return true;
      default:
        // One failure can skip thousands of tasks, which the summary accounts for.
        return this.#started.has(task) || !(summaryFollows || task.parent);
    }
  }

  /** Reports a failure once, although every task and step around it repeats it. Returns whether it did. */
  #reportFailure(subject: TaskOrStep, { failure, allowed }: Outcome, isOwn: boolean): boolean {
    if (!failure || (!isOwn && this.#reported.has(failureKey(failure)))) return false;
    this.#reported.add(failureKey(failure));
    const { ci, queue, screen, colors } = this.context;
    const endOfFold = ci?.openFold?.close();
    if (endOfFold) void queue.write(() => screen.command(endOfFold));
    this.print(failureReport(colors, failure, allowed), subject, true);
    return true;
  }

  #interrupt(signal: NodeJS.Signals): void {
    const { screen, queue } = this.context;
    if (signal === 'SIGINT' || signal === 'SIGQUIT')
      void queue.write(() => screen.allowForEchoedKey());
    this.print(`Stopping on ${signal}. A second interrupt skips any clean-up.`);
  }

  #notice({ level, message, task }: RunEvent & { type: 'notice' }): void {
    const { colors } = this.context;
    const text = task && !message.includes(task.name) ? `${titleOf(task)}: ${message}` : message;
    if (level === 'info') return this.print(escapeLines(text));
    if (level === 'warning') return this.print(warningLine(colors, text));
    if (level === 'alert') return this.print(warningLine(colors, text), undefined, true);
    this.print(`${mark(colors, 'failed')} ${escapeLines(text)}`, undefined, true);
  }
}
