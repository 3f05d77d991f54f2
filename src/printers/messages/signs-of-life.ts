import { formatDuration } from '../../model/text/duration.js';
import type { RunEvent, StepRef, TaskRef } from '../../model/events.js';
import { now } from '../../process/time.js';
import type { Printing } from '../printing.js';
import { printable, titleOf } from './titles.js';

/** Well under the ten silent minutes after which some CI services end a job. */
const SILENCE_MS = 30_000;
const MOST_NAMES = 5;
/** How often a transfer's progress earns a line in a log. */
const PROGRESS_MS = 5000;

/** Without a terminal: a line now and then, so that neither a person nor CI takes a run for hung. */
export class SignsOfLife {
  readonly #running = new Map<TaskRef, number>();
  readonly #progressTold = new WeakMap<StepRef, number>();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly printing: Printing) {}

  hear(event: RunEvent): void {
    if (event.type === 'task-start' && !event.task.parent && !event.task.caller) {
      this.#running.set(event.task, now());
      this.#timer ??= this.#watch();
    } else if (event.type === 'task-end' || event.type === 'service-ready') {
      this.#running.delete(event.task);
    } else if (event.type === 'progress') {
      this.#tellProgress(event.step, event.text);
    } else if (event.type === 'run-end') {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
  }

  #watch(): NodeJS.Timeout {
    const { page, queue, colors } = this.printing;
    let seen = page.activity;
    let silentSince = now();
    const check = () => {
      const time = now();
      // A command that writes for itself may be far from silent, and in the middle of a line.
      if (page.activity !== seen || page.isShared) silentSince = time;
      seen = page.activity;
      if (time - silentSince < SILENCE_MS || this.#running.size === 0) return;
      silentSince = time;
      const names = [...this.#running]
        .slice(0, MOST_NAMES)
        .map(([task, since]) => `${titleOf(task)} (${formatDuration(time - since)})`);
      const more = this.#running.size - names.length;
      const text = `… still running: ${names.join(', ')}${more > 0 ? ` and ${more} more` : ''}`;
      void queue.write(() => page.line(colors.dim(text)));
    };
    return setInterval(check, 1000).unref();
  }

  #tellProgress(step: StepRef, text: string): void {
    const { page, queue, colors } = this.printing;
    const time = now();
    const last = this.#progressTold.get(step);
    if (last !== undefined && time - last < PROGRESS_MS) return;
    this.#progressTold.set(step, time);
    if (last === undefined) return;
    void queue.write(() => page.line(colors.dim(`… ${titleOf(step)}: ${printable(text)}`)));
  }
}
