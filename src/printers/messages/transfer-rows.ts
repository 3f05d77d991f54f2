import type { RunEvent, StepRef } from '../../model/events.js';
import type { PrinterContext } from '../context.js';
import { escapeLine, titleOf } from './titles.js';

const FRAME_MS = 100;

/** Shows a moving row for each transfer that is under way, at a terminal that has no tree. */
export class TransferRows {
  readonly #texts = new Map<StepRef, string>();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly context: PrinterContext) {}

  handle(event: RunEvent): void {
    if (event.type === 'progress') this.#texts.set(event.step, event.text);
    else if (event.type !== 'step-end' || !this.#texts.delete(event.step)) return;
    if (this.#texts.size === 0) this.#draw();
    else this.#timer ??= setTimeout(() => this.#draw(), FRAME_MS).unref();
  }

  #draw(): void {
    const { screen, queue, colors } = this.context;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (!queue.isIdle || screen.isShared) return;
    const row = ([step, text]: [StepRef, string]) =>
      `${titleOf(step)} ${colors.dim(escapeLine(text))}`;
    screen.footer.draw([...this.#texts].map(row));
  }
}
