import { createHash } from 'node:crypto';
import { closeSync, constants, openSync, readSync } from 'node:fs';
import type { TimeSlice } from './time-slice.js';

export const CHUNK_BYTES = 256 * 1024;

export function hashOf(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('hex');
}

export async function hashChunks(chunks: Iterable<Uint8Array>, slice: TimeSlice): Promise<string> {
  const hash = createHash('sha256');
  for (const chunk of chunks) {
    hash.update(chunk);
    if (slice.isOver()) await slice.pause();
  }
  return hash.digest('hex');
}

const scratch = Buffer.allocUnsafeSlow(CHUNK_BYTES);

/** The next read of any file overwrites the chunk, so use it before awaiting anything. */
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
