import { formatDuration } from '../../model/text/duration.js';
import type { RunEvent, StepRef, TaskRef } from '../../model/events.js';
import { now } from '../../process/time.js';
import type { PrinterContext } from '../context.js';
import { escapeLine, titleOf } from './titles.js';

/** This is well under the ten silent minutes after which some CI services end a job. */
const SILENCE_MS = 30_000;
const MOST_NAMES = 5;
/** A transfer's progress is logged at most this often. */
const PROGRESS_MS = 5000;

/** Prints a line now and then when there is no terminal, so that a silent run doesn't look hung. */
export class Heartbeat {
  readonly #running = new Map<TaskRef, number>();
  readonly #progressLoggedAt = new WeakMap<StepRef, number>();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly context: PrinterContext) {}

  handle(event: RunEvent): void {
    if (event.type === 'task-start' && !event.task.parent && !event.task.caller) {
      this.#running.set(event.task, now());
      this.#timer ??= this.#watch();
    } else if (event.type === 'task-end' || event.type === 'service-ready') {
      this.#running.delete(event.task);
    } else if (event.type === 'progress') {
      this.#logProgress(event.step, event.text);
    } else if (event.type === 'run-end') {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
  }

  #watch(): NodeJS.Timeout {
    const { screen, queue, colors } = this.context;
    let seen = screen.activity;
    let silentSince = now();
    const check = () => {
      const time = now();
      // A command that writes straight to the streams may be printing, or be in the middle of a line.
      if (screen.activity !== seen || screen.isShared) silentSince = time;
      seen = screen.activity;
      if (time - silentSince < SILENCE_MS || this.#running.size === 0) return;
      silentSince = time;
      const names = [...this.#running]
        .slice(0, MOST_NAMES)
        .map(([task, since]) => `${titleOf(task)} (${formatDuration(time - since)})`);
      const more = this.#running.size - names.length;
      const text = `… still running: ${names.join(', ')}${more > 0 ? ` and ${more} more` : ''}`;
      void queue.write(() => screen.line(colors.dim(text)));
    };
    return setInterval(check, 1000).unref();
  }

  #logProgress(step: StepRef, text: string): void {
    const { screen, queue, colors } = this.context;
    const time = now();
    const last = this.#progressLoggedAt.get(step);
    if (last !== undefined && time - last < PROGRESS_MS) return;
    this.#progressLoggedAt.set(step, time);
    if (last === undefined) return;
    void queue.write(() => screen.line(colors.dim(`… ${titleOf(step)}: ${escapeLine(text)}`)));
  }
}
