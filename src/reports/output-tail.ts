import { plainOutput } from './text.js';

export const TAIL_BYTES = 128 * 1024;

export interface LastOutput {
  text: string;
  /** Whether earlier output was left out. */
  truncated: boolean;
}

/** The end of a step's output, in a bounded space however much comes and however it is cut. */
export class OutputTail {
  #bytes = Buffer.alloc(0);
  #length = 0;
  #total = 0;

  add(chunk: Buffer): void {
    this.#total += chunk.length;
    const piece = chunk.subarray(-TAIL_BYTES);
    if (this.#length + piece.length > this.#bytes.length) {
      const kept = this.#last();
      const room = Math.min(2 * (kept.length + piece.length), 2 * TAIL_BYTES);
      if (room > this.#bytes.length) this.#bytes = Buffer.allocUnsafe(room);
      this.#length = kept.copy(this.#bytes);
    }
    this.#length += piece.copy(this.#bytes, this.#length);
  }

  read(maxLines: number): LastOutput {
    const lines = plainOutput(this.#last().toString()).replace(/\n$/, '').split('\n');
    const isCut = this.#total > TAIL_BYTES;
    const halfLines = isCut && lines.length > 1 ? 1 : 0;
    const first = Math.max(halfLines, lines.length - maxLines);
    return {
      text: lines.slice(first).join('\n'),
      truncated: isCut || (first > 0 && this.#total > 0),
    };
  }

  #last(): Buffer {
    return this.#bytes.subarray(Math.max(0, this.#length - TAIL_BYTES), this.#length);
  }
}
