import type { RecordedOutput } from '../../model/cache.js';
import type { Entry } from './entry.js';

const COLOR_CODE = /\x1b\[[\d;:]*m/g;
const UNFINISHED_CODE = /\x1b(\[[\d;:]{0,64})?$/;

/** Colours that the commands printed only because they were told to are left out where none are wanted. */
export function replay(entry: Entry, color: boolean): AsyncIterable<RecordedOutput> {
  return {
    [Symbol.asyncIterator]() {
      const output =
        entry.manifest.color && !color ? withoutColors(entry.output()) : entry.output();
      return {
        next() {
          const next = output.next();
          if (next.done) entry.close();
          return Promise.resolve(next);
        },
      };
    },
  };
}

function* withoutColors(output: Iterable<RecordedOutput>): Generator<RecordedOutput> {
  const unfinished = new Map<string, RecordedOutput>();
  for (const piece of output) {
    // As latin1, any bytes come back unchanged.
    const text =
      (unfinished.get(piece.stream)?.chunk.toString('latin1') ?? '') +
      piece.chunk.toString('latin1');
    const end = UNFINISHED_CODE.exec(text)?.index ?? text.length;
    unfinished.set(piece.stream, { ...piece, chunk: Buffer.from(text.slice(end), 'latin1') });
    const chunk = Buffer.from(text.slice(0, end).replace(COLOR_CODE, ''), 'latin1');
    if (chunk.length > 0) yield { ...piece, chunk };
  }
  for (const piece of unfinished.values()) if (piece.chunk.length > 0) yield piece;
}
