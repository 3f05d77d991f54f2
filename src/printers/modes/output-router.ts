import type { OutputMode } from '../../model/command.js';
import type { RunEvent, StepRef, TaskRef } from '../../model/events.js';
import type { Outcome } from '../../model/report.js';
import type { PrinterContext } from '../context.js';
import { Channels } from '../lines/channels.js';
import { warningLine } from '../messages/outcomes.js';
import type { TaskOrStep } from '../messages/titles.js';
import { LiveOutput } from './live-output.js';
import { enclosing, Section, type SectionContext } from './section.js';

const END_OF_SOURCE = Buffer.alloc(0);

/** A daemon may go on printing after its section has closed. These modes then apply. */
const MODE_AFTER_CLOSE = {
  live: 'live',
  quiet: 'quiet',
  'on-error': 'quiet',
  grouped: 'live',
} as const;

/** Sends each chunk of output to its section, and closes the sections as the run goes on. */
export class OutputRouter {
  /** The printer replaces this in CI, where some `live` tasks are grouped. */
  modeOf = (subject: TaskOrStep): OutputMode => subject.output;
  readonly #context: SectionContext;
  readonly #steps = new Map<StepRef, Section>();
  readonly #groups = new Map<TaskOrStep, Section>();
  readonly #closed = new WeakSet<TaskOrStep>();
  #hasWarned = false;

  constructor(context: PrinterContext, color: boolean | undefined) {
    this.#context = {
      ...context,
      channels: new Channels(context, color),
      live: new LiveOutput(context.queue),
      warnOfFullDisk: () => this.#warnOfFullDisk(),
    };
  }

  handle(event: RunEvent): void | Promise<void> {
    const { channels, live } = this.#context;
    switch (event.type) {
      case 'output': {
        const { source, stream, chunk } = event;
        return this.#sectionOf(source.step).write(channels.originOf(source, stream), chunk);
      }
      case 'source-end':
        for (const origin of channels.originsOf(event.source)) {
          void this.#sectionOf(event.source.step).write(origin, END_OF_SOURCE);
        }
        return;
      case 'retry':
        return event.step && this.#endAttempt(event.step, true);
      case 'step-end':
        return this.#endStep(event.step, event.report);
      case 'task-end':
        return this.#endTask(event.task, event.report);
      case 'terminal-taken':
        return live.showHalfLines();
      case 'run-end':
        this.#showHeldOutput();
        return this.#closeSteps(({ task }) => !task.service, event.report.signal !== undefined);
      default:
    }
  }

  isInOpenGroup(subject: TaskOrStep): boolean {
    return this.modeOf(subject) === 'grouped' && !this.#closed.has(this.#groupOwner(subject));
  }

  /** The subject must be in an open group. */
  groupOf(subject: TaskOrStep): Section {
    return this.#open(this.#groups, this.#groupOwner(subject));
  }

  /** Shows the subject's group, if it has one. Returns whether the group became a fold. */
  closeGroup(subject: TaskOrStep, outcome: Outcome): boolean {
    if (this.modeOf(subject) === 'grouped') this.#closed.add(subject);
    const group = this.#groups.get(subject);
    this.#groups.delete(subject);
    const isFolded = group?.fold(outcome) ?? false;
    group?.close(outcome.status === 'failed');
    return isFolded;
  }

  flushAtExit(): void {
    this.#showHeldOutput();
    this.#closeSteps(() => true, false);
  }

  #sectionOf(step: StepRef): Section {
    if (this.isInOpenGroup(step)) return this.groupOf(step);
    const mode = this.modeOf(step);
    if (mode !== 'grouped' && !this.#closed.has(step)) return this.#open(this.#steps, step);
    return new Section(this.#context, step, MODE_AFTER_CLOSE[mode]);
  }

  #open<Owner extends TaskOrStep>(sections: Map<Owner, Section>, owner: Owner): Section {
    const section = sections.get(owner) ?? new Section(this.#context, owner, this.modeOf(owner));
    sections.set(owner, section);
    return section;
  }

  /** The outermost grouped task or step shows the output of everything inside it. */
  #groupOwner(subject: TaskOrStep): TaskOrStep {
    const outer = enclosing(subject);
    return outer && this.modeOf(outer) === 'grouped' ? this.#groupOwner(outer) : subject;
  }

  /** A cancelled step, or a service's step, stays open: its task decides whether it failed. */
  #endStep(step: StepRef, { status }: Outcome): void {
    if (status !== 'failed' && (status === 'cancelled' || step.task.service)) return;
    if (this.modeOf(step) !== 'grouped') this.#closeStep(step, status === 'failed');
  }

  /** A cancelled task stays open until the end of the run shows whether it was interrupted. */
  #endTask(task: TaskRef, { status }: Outcome): void {
    if (status === 'cancelled' && !task.service) return;
    this.#closeSteps((step) => step.task === task, status === 'failed');
  }

  #closeSteps(matches: (step: StepRef) => boolean, failed: boolean): void {
    for (const step of this.#steps.keys()) if (matches(step)) this.#closeStep(step, failed);
  }

  #closeStep(step: StepRef, failed: boolean): void {
    this.#closed.add(step);
    this.#endAttempt(step, failed);
  }

  #endAttempt(step: StepRef, failed: boolean): void {
    this.#steps.get(step)?.close(failed);
    this.#steps.delete(step);
  }

  #showHeldOutput(): void {
    this.#context.live.showHalfLines();
    for (const group of this.#groups.values()) group.close(false);
    this.#groups.clear();
  }

  #warnOfFullDisk(): void {
    const { queue, screen, colors, silent } = this.#context;
    if (this.#hasWarned || silent) return;
    this.#hasWarned = true;
    const text = 'The temporary folder has no room for held output, which is shown in parts.';
    void queue.write(() => screen.line(warningLine(colors, text)));
  }
}
