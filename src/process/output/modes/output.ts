import type { OutputMode, StreamName } from '../../../model/command.js';
import { HeldPieces, type Piece } from './held-pieces.js';
import { type Excerpt, LastLines } from './last-lines.js';

/** A promise means that the reader is behind. It settles once the reader has caught up. */
type Written = void | Promise<void>;

/** An origin is the stream that a piece came from, plus whatever the display needs to know. */
interface Origin {
  stream: StreamName;
}

/** Applies an output mode to one library command, or to one step or task of a run. */
export interface Output<From extends Origin> {
  write(piece: Piece<From>): Written;
  /** Shows or drops what has been held back. */
  close(failed: boolean): Written;
}

/** The mode decides what is shown and when. The display decides how it looks. */
export interface Display<From extends Origin> {
  readonly maxLines: Record<StreamName, number>;
  print(piece: Piece<From>): Written;
  printLastLines(excerpt: Excerpt): Written;
  /** A group is printed early, in parts, when the disk has no room for it. */
  printGroup(pieces: Iterable<Piece<From>>, isEarly: boolean): Written;
  /** Receives all the output of which `on-error` keeps only the end. */
  log?(chunk: Buffer): void;
}

export function createOutput<From extends Origin>(
  mode: OutputMode,
  display: Display<From>,
): Output<From> {
  switch (mode) {
    case 'live':
      return { write: (piece) => display.print(piece), close() {} };
    case 'quiet':
      return { write() {}, close() {} };
    case 'on-error':
      return onError(display);
    case 'grouped':
      return grouped(display);
  }
}

function onError<From extends Origin>(display: Display<From>): Output<From> {
  let lastLines: LastLines | undefined;
  return {
    write({ from, chunk }) {
      if (chunk.length === 0) return;
      (lastLines ??= new LastLines(display.maxLines)).add(from.stream, chunk);
      display.log?.(chunk);
    },
    close: (failed) => (failed && lastLines ? display.printLastLines(lastLines.read()) : undefined),
  };
}

function grouped<From extends Origin>(display: Display<From>): Output<From> {
  let held = new HeldPieces<From>();
  const print = (isEarly: boolean) => {
    const pieces = held.drain();
    held = new HeldPieces();
    return display.printGroup(pieces, isEarly);
  };
  return {
    write(piece) {
      held.add(piece);
      return held.isFull ? print(true) : undefined;
    },
    close: () => print(false),
  };
}
