import type { StreamName } from '../../model/command.js';
import { ownStream } from './own-streams.js';

type Diversion = (stream: StreamName, chunk: Buffer) => boolean;

/** Passes everything that JavaScript code prints to `divert`, until the returned function is called. */
export function divertPrinting(divert: Diversion): () => void {
  const undoers = (['stdout', 'stderr'] as const).map((name) => {
    ownStream(name);
    const stream = process[name];
    const original = Reflect.get(stream, 'write') as (...args: unknown[]) => boolean;
    stream.write = (data: string | Uint8Array, ...rest: unknown[]) => {
      const encoding = typeof rest[0] === 'string' ? (rest[0] as BufferEncoding) : 'utf8';
      const chunk = typeof data === 'string' ? Buffer.from(data, encoding) : Buffer.from(data);
      if (!divert(name, chunk)) return original.call(stream, data, ...rest);
      const done = rest.at(-1);
      if (typeof done === 'function') process.nextTick(done);
      return true;
    };
    return () => (stream.write = original);
  });
  return () => undoers.forEach((undo) => undo());
}
