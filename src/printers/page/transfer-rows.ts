import type { RunEvent, StepRef } from '../../model/events.js';
import type { Printing } from '../printing.js';
import { printable, titleOf } from '../messages/titles.js';

const FRAME_MS = 100;

/** At a terminal with no tree: a row for each transfer under way, redrawn in place. */
export class TransferRows {
  readonly #texts = new Map<StepRef, string>();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly printing: Printing) {}

  hear(event: RunEvent): void {
    if (event.type === 'progress') this.#texts.set(event.step, event.text);
    else if (event.type !== 'step-end' || !this.#texts.delete(event.step)) return;
    if (this.#texts.size === 0) this.#draw();
    else this.#timer ??= setTimeout(() => this.#draw(), FRAME_MS).unref();
  }

  #draw(): void {
    const { page, queue, colors } = this.printing;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (!queue.isIdle || page.isShared) return;
    const row = ([step, text]: [StepRef, string]) =>
      `${titleOf(step)} ${colors.dim(printable(text))}`;
    page.footer.draw([...this.#texts].map(row));
  }
}
