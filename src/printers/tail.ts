import type { StreamName } from '../model/command.js';
import type { Piece } from './channel.js';
import { PIECE_OVERHEAD_BYTES } from './spool.js';

const NEWLINE = 0x0a;

/** For each stream, however few lines that is. */
export const MAX_TAIL_BYTES = 8 * 1024 * 1024;

interface Kept extends Piece {
  order: number;
  newlines: number;
  next?: Kept;
}

/** The last lines of each stream, in the order in which they came. */
export class Tail {
  readonly #streams: Record<StreamName, StreamTail>;
  #count = 0;

  constructor(maxLines: number) {
    this.#streams = { stdout: new StreamTail(maxLines), stderr: new StreamTail(maxLines) };
  }

  add(stream: StreamName, { channel, chunk }: Piece): void {
    const kept = { channel, chunk, order: this.#count++, newlines: countNewlines(chunk) };
    if (chunk.length > 0) this.#streams[stream].add(kept);
  }

  /** `cut`: the first line of a stream lacks its start. */
  take(): { pieces: Piece[]; linesLeftOut: number; cut: boolean } {
    const { stdout, stderr } = this.#streams;
    const pieces = [...stdout.take(), ...stderr.take()].sort((a, b) => a.order - b.order);
    const linesLeftOut = stdout.linesLeftOut + stderr.linesLeftOut;
    return { pieces, linesLeftOut, cut: stdout.cut || stderr.cut };
  }
}

class StreamTail {
  linesLeftOut = 0;
  cut = false;
  #first: Kept | undefined;
  #last: Kept | undefined;
  #newlines = 0;
  #bytes = 0;

  constructor(private readonly maxLines: number) {}

  add(kept: Kept): void {
    if (this.#last) this.#last.next = kept;
    this.#first ??= kept;
    this.#last = kept;
    this.#newlines += kept.newlines;
    this.#bytes += kept.chunk.length + PIECE_OVERHEAD_BYTES;
    while (this.#first?.next && this.#isSpare(this.#first)) this.#drop(this.#first);
  }

  *take(): Generator<Kept> {
    const halfLine = this.#last && this.#last.chunk.at(-1) !== NEWLINE ? 1 : 0;
    let extra = Math.max(0, this.#newlines + halfLine - this.maxLines);
    this.linesLeftOut += extra;
    if (extra > 0) this.cut = false;
    for (let kept = this.#first; kept; kept = kept.next) {
      let start = 0;
      while (extra > 0 && start < kept.chunk.length) {
        const newline = kept.chunk.indexOf(NEWLINE, start);
        start = newline < 0 ? kept.chunk.length : newline + 1;
        if (newline >= 0) extra--;
      }
      if (start < kept.chunk.length) yield { ...kept, chunk: kept.chunk.subarray(start) };
    }
  }

  #isSpare(first: Kept): boolean {
    return this.#newlines - first.newlines > this.maxLines || this.#bytes > MAX_TAIL_BYTES;
  }

  #drop(first: Kept): void {
    this.#first = first.next;
    // A dead piece that the collector has yet to find would keep all later ones alive.
    first.next = undefined;
    this.#newlines -= first.newlines;
    this.#bytes -= first.chunk.length + PIECE_OVERHEAD_BYTES;
    this.linesLeftOut += first.newlines;
    this.cut = first.chunk.at(-1) !== NEWLINE;
  }
}

function countNewlines(chunk: Buffer): number {
  const text = chunk.toString('latin1');
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}
