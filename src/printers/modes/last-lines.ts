import type { StreamName } from '../../model/command.js';
import { Tail } from '../../process/output/tail.js';

const NEWLINE = 0x0a;

export interface Excerpt {
  /** In the order in which they came. */
  pieces: { stream: StreamName; chunk: Buffer }[];
  linesLeftOut: number;
  /** The lines were so long that a stream's first one lacks its start. */
  cut: boolean;
}

/** The last lines of both streams, and a count of those before them. */
export class LastLines {
  readonly #streams: Record<StreamName, { tail: Tail; newlines: number; halfLine: boolean }>;

  constructor(private readonly maxLines: number) {
    const empty = () => ({ tail: new Tail(maxLines), newlines: 0, halfLine: false });
    this.#streams = { stdout: empty(), stderr: empty() };
  }

  add(stream: StreamName, chunk: Buffer): void {
    if (chunk.length === 0) return;
    const kept = this.#streams[stream];
    kept.tail.push(chunk);
    kept.newlines += countNewlines(chunk);
    kept.halfLine = chunk.at(-1) !== NEWLINE;
  }

  read(): Excerpt {
    let linesLeftOut = 0;
    let cut = false;
    const pieces = (['stdout', 'stderr'] as const).flatMap((stream) => {
      const { tail, newlines, halfLine } = this.#streams[stream];
      const kept = tail.read();
      const half = halfLine ? 1 : 0;
      const keptNewlines = kept.pieces.reduce((sum, { chunk }) => sum + countNewlines(chunk), 0);
      const keptLines = kept.pieces.length > 0 ? keptNewlines + half : 0;
      linesLeftOut += newlines + half - keptLines;
      cut ||= kept.truncated && keptLines < this.maxLines;
      return kept.pieces.map((piece) => ({ stream, ...piece }));
    });
    return { pieces: pieces.sort((a, b) => a.arrival - b.arrival), linesLeftOut, cut };
  }
}

/** Looks at four bytes at a time, and makes no garbage: that would age the kept chunks, and keep them. */
function countNewlines(chunk: Buffer): number {
  const view = new DataView(chunk.buffer, chunk.byteOffset, chunk.length);
  const { length } = chunk;
  let count = 0;
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    const zeros = view.getInt32(at, true) ^ 0x0a0a0a0a;
    const topBits = ~(((zeros & 0x7f7f7f7f) + 0x7f7f7f7f) | zeros) & 0x80808080;
    count += Math.imul(topBits >>> 7, 0x01010101) >>> 24;
  }
  for (; at < length; at++) if (chunk[at] === NEWLINE) count++;
  return count;
}
