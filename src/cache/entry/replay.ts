import type { RecordedOutput } from '../../model/cache.js';
import type { Entry } from './entry.js';

const COLOR_CODE = /\x1b\[[\d;:]*m/g;
const UNFINISHED_CODE = /\x1b(\[[\d;:]{0,64})?$/;

/** Gives the recorded output, without the colours that we asked for if none are wanted now. */
export function* replay(entry: Entry, color: boolean): Generator<RecordedOutput> {
  yield* entry.manifest.color && !color ? withoutColors(entry.output()) : entry.output();
  entry.close();
}

function* withoutColors(output: Iterable<RecordedOutput>): Generator<RecordedOutput> {
  const unfinished = new Map<string, RecordedOutput>();
  for (const piece of output) {
    // latin1 turns any bytes into text and back unchanged.
    const held = unfinished.get(piece.stream)?.chunk.toString('latin1') ?? '';
    const text = held + piece.chunk.toString('latin1');
    const end = UNFINISHED_CODE.exec(text)?.index ?? text.length;
    unfinished.set(piece.stream, { ...piece, chunk: Buffer.from(text.slice(end), 'latin1') });
    const chunk = Buffer.from(text.slice(0, end).replace(COLOR_CODE, ''), 'latin1');
    if (chunk.length > 0) yield { ...piece, chunk };
  }
  for (const piece of unfinished.values()) if (piece.chunk.length > 0) yield piece;
}
