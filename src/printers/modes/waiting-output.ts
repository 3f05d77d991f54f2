import { costOf, type Piece } from '../lines/channel.js';
import { HeldPieces } from './held-pieces.js';
import { countSpent } from '../page/spent-buffers.js';
import type { Job, Waiting, WriteQueue } from '../page/write-queue.js';

const MOST_BYTES = 256 * 1024 * 1024;

/**
 * Live output that waits while the terminal is taken. Holding its source back instead would freeze
 * a service that the terminal's owner may be waiting for.
 */
export class WaitingOutput {
  #bytes = 0;
  #last: { pieces: HeldPieces; bytes: number; job?: Job } | undefined;

  constructor(
    private readonly queue: WriteQueue,
    private readonly write: (piece: Piece) => Waiting,
  ) {}

  /** Only for a queue that stands still. Tells whether there was room. */
  add(piece: Piece): boolean {
    if (this.#bytes > MOST_BYTES || this.#last?.pieces.isFull) return false;
    // What was queued since, such as a line of the runner's own, keeps its place.
    if (!this.#last?.job || !this.queue.endsWith(this.#last.job)) {
      this.#last = { pieces: new HeldPieces(), bytes: 0 };
      this.#last.job = this.#replay(this.#last);
      void this.queue.run(this.#last.job);
    }
    this.#last.pieces.add(piece);
    this.#last.bytes += costOf(piece.chunk);
    this.#bytes += costOf(piece.chunk);
    return true;
  }

  *#replay(stretch: { pieces: HeldPieces; bytes: number }): Job {
    for (const piece of stretch.pieces.drain()) {
      countSpent(piece.chunk);
      yield this.write(piece);
    }
    this.#bytes -= stretch.bytes;
    if (this.#last === stretch) this.#last = undefined;
  }
}
