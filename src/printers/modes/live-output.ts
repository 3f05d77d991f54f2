import type { Piece } from '../../process/output/modes/held-pieces.js';
import { now } from '../../process/time.js';
import { WaitingOutput } from './waiting-output.js';
import type { Channel } from '../lines/channel.js';
import { LabelledChannel } from '../lines/labelled-channel.js';
import type { PendingWrite, WriteQueue } from '../screen/write-queue.js';

const NEWLINE = 0x0a;

/** This is long enough for the rest of a line to arrive, and short enough for a progress bar. */
const HALF_LINE_WAIT_MS = 100;

/** Writes output as it comes, and shows a half line if its end is slow to follow. */
export class LiveOutput {
  readonly #waiting: WaitingOutput;
  /** This maps each half line to when it began, or to Infinity while its source is paused. */
  readonly #halfLines = new Map<LabelledChannel, number>();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly queue: WriteQueue) {
    this.#waiting = new WaitingOutput(queue, (piece) => this.#writeNow(piece));
  }

  /** An empty chunk ends the channel. */
  write(channel: Channel, chunk: Buffer): PendingWrite {
    if (chunk.length === 0) return this.queue.write(() => channel.end());
    const piece = { from: channel, chunk };
    if (this.queue.isPaused && this.#waiting.add(piece)) return undefined;
    return this.queue.write(() => this.#writeNow(piece));
  }

  /** Shows the half lines that began before the given time. */
  showHalfLines(before = Infinity): void {
    void this.queue.write(() => {
      for (const [channel, since] of this.#halfLines) {
        if (since > before) continue;
        this.#halfLines.delete(channel);
        void channel.showHalfLine();
      }
    });
  }

  #writeNow({ from: channel, chunk }: Piece<Channel>): PendingWrite {
    const waiting = channel.write(chunk);
    if (!(channel instanceof LabelledChannel)) return waiting;
    if (!channel.holdsHalfLine) {
      this.#halfLines.delete(channel);
    } else if (waiting) {
      this.#halfLines.set(channel, Infinity);
      void waiting.then(() => this.#startWait(channel));
    } else if (!this.#halfLines.has(channel) || chunk.includes(NEWLINE)) {
      this.#startWait(channel);
    }
    return waiting;
  }

  #startWait(channel: LabelledChannel): void {
    this.#halfLines.set(channel, now());
    this.#timer ??= setInterval(() => this.#check(), HALF_LINE_WAIT_MS / 4).unref();
  }

  #check(): void {
    if (this.#halfLines.size === 0) {
      clearInterval(this.#timer);
      this.#timer = undefined;
      return;
    }
    const before = now() - HALF_LINE_WAIT_MS;
    // After a stall, the rest of a line may be in its pipe already. setImmediate lets it be read first.
    setImmediate(() => this.queue.isIdle && this.showHalfLines(before));
  }
}
