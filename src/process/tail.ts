const NEWLINE = 0x0a;
const MIB = 1024 * 1024;

export const MAX_KEPT_BYTES = 64 * MIB;

export interface Piece {
  chunk: Buffer;
  /** Orders the pieces of several tails. */
  arrival: number;
}

let arrivals = 0;

/** The last lines of a stream, in bounded memory however long those lines are. */
export class Tail {
  #pieces: Piece[] = [];
  #bytes = 0;
  #dropped = false;
  readonly #maxBytes: number;

  constructor(private readonly maxLines: number) {
    this.#maxBytes = Math.min(Math.max(maxLines * 4096, MIB), MAX_KEPT_BYTES);
  }

  get overflowed(): boolean {
    return this.#dropped || this.#bytes > this.#maxBytes;
  }

  push(chunk: Buffer): void {
    if (this.maxLines === 0) {
      this.#dropped = true;
      return;
    }
    this.#pieces.push({ chunk, arrival: arrivals++ });
    this.#bytes += chunk.length;
    if (this.#bytes > this.#maxBytes + MIB) this.#trim();
  }

  /** What is kept, and whether anything came before it. */
  read(): { pieces: readonly Piece[]; truncated: boolean } {
    this.#trim();
    return { pieces: this.#pieces, truncated: this.#dropped };
  }

  #trim(): void {
    const kept: Piece[] = [];
    let bytes = 0;
    let lines = 0;
    for (const { chunk, arrival } of this.#pieces.toReversed()) {
      let from = Math.max(0, chunk.length - (this.#maxBytes - bytes));
      // A newline at the very end closes the last line and opens no new one.
      let before = chunk.length - (bytes === 0 ? 1 : 0);
      while (before > from && lines < this.maxLines && this.maxLines !== Infinity) {
        before = chunk.lastIndexOf(NEWLINE, before - 1);
        if (before >= from && ++lines === this.maxLines) from = before + 1;
      }
      if (from < chunk.length) kept.push({ chunk: chunk.subarray(from), arrival });
      bytes += chunk.length - from;
      if (from > 0) break;
    }
    this.#dropped ||= bytes < this.#bytes;
    this.#pieces = kept.reverse();
    this.#bytes = bytes;
  }
}
