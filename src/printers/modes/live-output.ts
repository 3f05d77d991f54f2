import { costOf, HeldPieces, type Piece } from '../../process/output/modes/held-pieces.js';
import { now } from '../../process/time.js';
import type { Channel } from '../lines/channel.js';
import { LabelledChannel } from '../lines/labelled-channel.js';
import type { PendingWrite, WriteQueue, WriteSequence } from '../screen/write-queue.js';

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

const MOST_BYTES = 256 * 1024 * 1024;

/**
 * Stores live output while a command or prompt has the terminal. Pausing the sources instead could
 * freeze a service that the command is waiting for.
 */
class WaitingOutput {
  #bytes = 0;
  #last: { pieces: HeldPieces<Channel>; bytes: number; sequence?: WriteSequence } | undefined;

  constructor(
    private readonly queue: WriteQueue,
    private readonly write: (piece: Piece<Channel>) => PendingWrite,
  ) {}

  /** The queue must be paused. Returns whether there was room for the piece. */
  add(piece: Piece<Channel>): boolean {
    if (this.#bytes > MOST_BYTES || this.#last?.pieces.isFull) return false;
    // Anything queued since the last piece, such as one of the runner's lines, keeps its place.
    if (!this.#last?.sequence || !this.queue.endsWith(this.#last.sequence)) {
      this.#last = { pieces: new HeldPieces(), bytes: 0 };
      this.#last.sequence = this.#replay(this.#last);
      void this.queue.run(this.#last.sequence);
    }
    this.#last.pieces.add(piece);
    this.#last.bytes += costOf(piece.chunk);
    this.#bytes += costOf(piece.chunk);
    return true;
  }

  *#replay(stretch: { pieces: HeldPieces<Channel>; bytes: number }): WriteSequence {
    for (const piece of stretch.pieces.drain()) {
      yield this.write(piece);
    }
    this.#bytes -= stretch.bytes;
    if (this.#last === stretch) this.#last = undefined;
  }
}
