const NEWLINE = 0x0a;
const MIB = 1024 * 1024;

const TINY_BYTES = 1024;
const MOST_ORDERED_PIECES = 20_000;

const MAX_KEPT_BYTES = 64 * MIB;

export function overflowMessage(stream: string): string {
  return `its ${stream} is over the 64 MiB that can be kept: send it to a file`;
}

interface TimedChunk {
  chunk: Buffer;
  /** This number puts the chunks of several tails in order. */
  arrival: number;
}

let arrivals = 0;

/** Keeps the last lines of a stream, in bounded memory however long those lines are. */
export class Tail {
  #pieces: TimedChunk[] = [];
  #bytes = 0;
  #dropped = false;
  #trimAt = MIB;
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
    const last = this.#pieces.at(-1);
    // A piece costs far more than a byte, so a trickle of tiny writes is joined into one.
    const joins =
      last &&
      last.chunk.length + chunk.length <= TINY_BYTES &&
      (last.arrival === arrivals - 1 || this.#pieces.length > MOST_ORDERED_PIECES);
    if (joins) last.chunk = Buffer.concat([last.chunk, chunk]);
    else this.#pieces.push({ chunk, arrival: arrivals++ });
    this.#bytes += chunk.length;
    if (this.#bytes > this.#trimAt) this.#trim();
  }

  /** Returns what is kept, and whether earlier output was dropped. */
  read(): { pieces: readonly TimedChunk[]; truncated: boolean } {
    this.#trim();
    return { pieces: this.#pieces, truncated: this.#dropped };
  }

  #trim(): void {
    const kept: TimedChunk[] = [];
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
    // Trimming early lets V8 free old chunks cheaply. Trimming too often would search bytes twice.
    this.#trimAt = Math.min(2 * bytes, this.#maxBytes) + MIB;
  }
}
