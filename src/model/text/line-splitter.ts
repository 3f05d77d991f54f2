const NEWLINE = 0x0a;
const NOTHING = Buffer.alloc(0);

/** Regroups bytes into whole lines. A line longer than `limit` is cut, to bound memory use. */
export class LineSplitter {
  #held: Buffer[] = [];
  #heldBytes = 0;

  constructor(private readonly limit: number) {}

  get holdsHalfLine(): boolean {
    return this.#heldBytes > 0;
  }

  /** Returns all the lines that this chunk completes, with their newlines, in one buffer. */
  push(chunk: Buffer): Buffer {
    const end = chunk.lastIndexOf(NEWLINE) + 1;
    if (end === 0) {
      this.#hold(chunk);
      return this.#heldBytes > this.limit ? this.flush() : NOTHING;
    }
    this.#hold(chunk.subarray(0, end));
    const lines = this.flush();
    this.#hold(chunk.subarray(end));
    return lines;
  }

  /** Returns the unfinished line that is being held, and forgets it. */
  flush(): Buffer {
    const [only] = this.#held;
    const held = only && this.#held.length === 1 ? only : Buffer.concat(this.#held);
    this.#held = [];
    this.#heldBytes = 0;
    return held;
  }

  #hold(bytes: Buffer): void {
    if (bytes.length === 0) return;
    this.#held.push(bytes);
    this.#heldBytes += bytes.length;
  }
}
