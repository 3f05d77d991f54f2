import type { OutputMode } from '../../model/command.js';
import { formatDuration } from '../../model/text/duration.js';
import type { RunEvent, StepRef, TaskRef } from '../../model/events.js';
import type { Outcome, StepReport, TaskReport } from '../../model/report.js';
import { causeOf, failureKey, failureReport } from './failure-report.js';
import type { GroupedOutput } from '../modes/grouped-output.js';
import { isAllowed, mark, outcomeLine, warningLine } from './outcomes.js';
import type { Printing } from '../printing.js';
import { printable, printableLines, type Subject, titleOf } from './titles.js';

/** The runner's own lines about what starts, ends and fails. */
export class Narrator {
  /** The tree shows what starts and ends, so no lines need to. */
  hasTree = false;
  readonly #reported = new Set<string>();
  readonly #started = new WeakSet<TaskRef>();
  readonly #announced = new WeakSet<TaskRef>();
  /** Tasks whose end doesn't show from their output alone. */
  readonly #outOfSight = new WeakSet<TaskRef>();
  readonly #withNamedSteps = new WeakSet<TaskRef>();
  readonly #transferred = new WeakMap<StepRef, string>();
  /** The names of the tasks with `allowFailure`. */
  #mayFail = new Set<string>();
  #plannedCount = 0;

  constructor(
    private readonly printing: Printing,
    private readonly groups: GroupedOutput,
    private readonly modeOf: (subject: Subject) => OutputMode,
  ) {}

  hear(event: RunEvent): void {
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
          `${mark(this.printing.colors, 'success')} ${titleOf(event.task)} is ready`,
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
  say(text: string, subject?: Subject, isFailure = false): void {
    const { queue, page, silent } = this.printing;
    if (silent && !isFailure) return;
    const owner = subject && this.groups.ownerOf(subject);
    if (owner) this.groups.addLine(owner, text, isFailure);
    else void queue.write(() => page.line(text));
  }

  #progress(text: string, subject?: Subject): void {
    if (!this.hasTree || (subject && this.groups.ownerOf(subject))) this.say(text, subject);
  }

  #startStep(step: StepRef): void {
    const { task } = step;
    const { colors } = this.printing;
    const line = (subject: Subject) =>
      `${mark(colors, 'started')} ${colors.bold(titleOf(subject))}`;
    if (step.label !== undefined || this.modeOf(step) !== 'live') this.#outOfSight.add(task);
    // A first step that is told at once speaks for its task, and a caller for the task it calls.
    const isHeld = this.groups.ownerOf(step) !== undefined;
    if (!this.#announced.has(task) && !task.caller && (step.implicit || isHeld)) {
      this.#progress(line(task));
    }
    this.#announced.add(task);
    if (step.implicit) return;
    this.#withNamedSteps.add(task);
    if (step.name !== 'parallel') this.#progress(line(step), step);
  }

  #retry({ task, step, failure, next, tries, delayMs }: RunEvent & { type: 'retry' }): void {
    const { colors } = this.printing;
    const [cause = ''] = causeOf(failure).split('\n');
    const why = step || !this.#reported.has(failureKey(failure)) ? `${printable(cause)}; ` : '';
    const when = delayMs > 0 ? ` in ${formatDuration(delayMs)}` : '';
    const subject = step ?? task;
    this.say(
      `${mark(colors, 'retry')} ${titleOf(subject)}: ${why}try ${next} of ${tries}${when}`,
      subject,
    );
  }

  #endStep(step: StepRef, report: StepReport): void {
    const { failure, status } = report;
    const isOwn = failure?.task === step.task.name && !report.steps?.length;
    const allowed = report.allowed ?? this.#mayFail.has(step.task.name);
    const toldNow = status === 'failed' && this.#reportFailure(step, { ...report, allowed }, isOwn);
    if (!step.implicit && (status === 'skipped' || (isAllowed(report) && !toldNow))) {
      this.#progress(outcomeLine(this.printing.colors, titleOf(step), report), step);
    }
    const total = status === 'success' && this.#transferred.get(step);
    if (total) {
      this.#progress(
        outcomeLine(this.printing.colors, `${titleOf(step)}: ${printable(total)}`, report),
        step,
      );
    }
    this.groups.close(step, report);
  }

  #endTask(task: TaskRef, report: TaskReport): void {
    const toldNow = report.status === 'failed' && this.#reportFailure(task, report, false);
    const folded = this.groups.close(task, report);
    if (folded || toldNow || !this.#needsEndLine(task, report)) return;
    // A bare tick would read as if the service had just started.
    const hasStopped = task.service && report.status === 'success';
    const title = `${titleOf(task)}${hasStopped ? ' has stopped' : ''}`;
    this.#progress(outcomeLine(this.printing.colors, title, report), task);
  }

  #needsEndLine(task: TaskRef, report: TaskReport): boolean {
    const summaryFollows = this.#plannedCount > 1 && !task.caller;
    switch (report.status) {
      case 'success':
        return (
          this.#outOfSight.has(task) || (this.#plannedCount === 1 && !this.#announced.has(task))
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

  /** A failure comes again in the report of everything around the step that it happened in. */
  #reportFailure(subject: Subject, { failure, allowed }: Outcome, isOwn: boolean): boolean {
    if (!failure || (!isOwn && this.#reported.has(failureKey(failure)))) return false;
    this.#reported.add(failureKey(failure));
    const { ci, queue, page, colors } = this.printing;
    const unfold = ci?.unfolding?.close();
    if (unfold) void queue.write(() => page.command(unfold));
    this.say(failureReport(colors, failure, allowed), subject, true);
    return true;
  }

  #interrupt(signal: NodeJS.Signals): void {
    const { page, queue } = this.printing;
    if (signal === 'SIGINT' || signal === 'SIGQUIT')
      void queue.write(() => page.allowForEchoedKey());
    this.say(`Stopping on ${signal}. A second interrupt skips any clean-up.`);
  }

  #notice({ level, message, task }: RunEvent & { type: 'notice' }): void {
    const { colors } = this.printing;
    const text = task && !message.includes(task.name) ? `${titleOf(task)}: ${message}` : message;
    if (level === 'info') return this.say(printableLines(text));
    if (level === 'warning') return this.say(warningLine(colors, text));
    this.say(`${mark(colors, 'failed')} ${printableLines(text)}`, undefined, true);
  }
}
