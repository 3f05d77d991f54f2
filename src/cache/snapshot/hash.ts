import { createHash } from 'node:crypto';
import { closeSync, constants, openSync, readSync } from 'node:fs';
import type { Pace } from './pace.js';

export const CHUNK_BYTES = 256 * 1024;

export function hashOf(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('hex');
}

export async function hashChunks(chunks: Iterable<Uint8Array>, pace: Pace): Promise<string> {
  const hash = createHash('sha256');
  for (const chunk of chunks) {
    hash.update(chunk);
    if (pace.isDue()) await pace.rest();
  }
  return hash.digest('hex');
}

const scratch = Buffer.allocUnsafeSlow(CHUNK_BYTES);

/** Each chunk is overwritten by the next read of any file: use it before anything is awaited. */
export function* chunksOfFile(file: string): Generator<Buffer> {
  // A file that has just become a named pipe must not hang the run.
  const fd = openSync(file, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    for (let length; (length = readSync(fd, scratch, 0, CHUNK_BYTES, null)) > 0;) {
      yield scratch.subarray(0, length);
    }
  } finally {
    closeSync(fd);
  }
}
