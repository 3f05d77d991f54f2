import { createReadStream, openSync } from 'node:fs';
import { resolve } from 'node:path';
import { finished, type Readable, type Writable } from 'node:stream';
import type { EngineOptions } from '../engine-options.js';

export interface CommandInput {
  stdin: 'pipe' | Uint8Array;
  /** Pipes the input stream to the process until the returned function is called. */
  feed?(stdin: Writable, onError: (error: Error) => void): () => void;
}

/** This throws if the input file can't be opened. */
export function openInput(input: EngineOptions['input'], folder: string): CommandInput | undefined {
  if (input === undefined) return undefined;
  if (typeof input === 'string') return { stdin: Buffer.from(input) };
  if (input instanceof Uint8Array) return { stdin: input };
  const stream = 'pipe' in input ? input : fileStream(resolve(folder, input.file));
  return {
    stdin: 'pipe',
    feed(stdin, onError) {
      // Otherwise the command would mistake a broken stream for a short one.
      const unwatch = finished(stream, { writable: false }, (error) => error && onError(error));
      stream.pipe(stdin);
      return () => {
        unwatch();
        stream.unpipe(stdin);
        if (stream !== input) (stream as Readable).destroy();
      };
    },
  };
}

function fileStream(file: string): NodeJS.ReadableStream {
  return createReadStream(file, { fd: openSync(file, 'r') });
}
