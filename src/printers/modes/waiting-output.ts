import { costOf, HeldPieces, type Piece } from '../../process/output/modes/held-pieces.js';
import type { Channel } from '../lines/channel.js';
import { countSpent } from '../screen/spent-buffers.js';
import type { WriteSequence, PendingWrite, WriteQueue } from '../screen/write-queue.js';

const MOST_BYTES = 256 * 1024 * 1024;

/**
 * Stores live output while a command or prompt has the terminal. Pausing the sources instead could
 * freeze a service that the command is waiting for.
 */
export class WaitingOutput {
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
      countSpent(piece.chunk);
      yield this.write(piece);
    }
    this.#bytes -= stretch.bytes;
    if (this.#last === stretch) this.#last = undefined;
  }
}
