import type { StreamName } from '../../../model/command.js';
import { Tail } from '../tail.js';
import type { Piece } from './held-pieces.js';

const NEWLINE = 0x0a;

export interface Excerpt {
  /** The pieces are in the order in which they came. */
  pieces: Piece<StreamName>[];
  /** Some output is missing from the pieces. */
  truncated: boolean;
  linesLeftOut: number;
  /** The lines were so long that a stream's first one lacks its start. */
  cut: boolean;
}

/** Keeps a tail of both streams, and counts the lines that the tails have dropped. */
export class LastLines {
  readonly #streams: Record<StreamName, { tail: Tail; newlines: number; halfLine: boolean }>;

  constructor(private readonly maxLines: Record<StreamName, number>) {
    const empty = (lines: number) => ({ tail: new Tail(lines), newlines: 0, halfLine: false });
    this.#streams = { stdout: empty(maxLines.stdout), stderr: empty(maxLines.stderr) };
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
    let truncated = false;
    let cut = false;
    const pieces = (['stdout', 'stderr'] as const).flatMap((stream) => {
      const { tail, newlines, halfLine } = this.#streams[stream];
      const kept = tail.read();
      const half = halfLine ? 1 : 0;
      const keptNewlines = kept.pieces.reduce((sum, { chunk }) => sum + countNewlines(chunk), 0);
      const keptLines = kept.pieces.length > 0 ? keptNewlines + half : 0;
      linesLeftOut += newlines + half - keptLines;
      cut ||= kept.truncated && keptLines < this.maxLines[stream];
      truncated ||= kept.truncated;
      return kept.pieces.map((piece) => ({ from: stream, ...piece }));
    });
    return { pieces: pieces.sort((a, b) => a.arrival - b.arrival), truncated, linesLeftOut, cut };
  }
}

function countNewlines(chunk: Buffer): number {
  let count = 0;
  for (let at = chunk.indexOf(NEWLINE); at !== -1; at = chunk.indexOf(NEWLINE, at + 1)) count++;
  return count;
}
