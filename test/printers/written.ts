import { vi } from 'vitest';
import { Page } from '../../src/printers/page/page.js';
import { ownStream } from '../../src/process/output/own-streams.js';

/** A page with both streams in one log, whose bytes are kept in place of being written. */
export function keptPage() {
  const chunks: Uint8Array[] = [];
  vi.spyOn(ownStream('stdout'), 'write').mockImplementation((data) => {
    // Like a stream whose reader is behind, it makes no copy.
    chunks.push(typeof data === 'string' ? Buffer.from(data) : data);
    return undefined;
  });
  const bytes = () => Buffer.concat(chunks);
  return { page: new Page(undefined, true), bytes, text: () => bytes().toString() };
}

/** Output with each time replaced by `T`, and the padding before it by one space. */
export function timeless(text: string): string {
  return text.replace(/( *)\b\d+(?:\.\d)?m?s\b/g, (_, padding: string) => (padding ? ' T' : 'T'));
}

/** A shell line that waits until a file exists. */
export function until(file: string): string {
  return `until [ -e ${file} ]; do sleep 0.02; done`;
}

export function cutAt(bytes: Buffer, points: number[]): Buffer[] {
  const edges = [0, ...points.map((point) => point % (bytes.length + 1)), bytes.length];
  edges.sort((a, b) => a - b);
  return edges.slice(1).map((end, index) => bytes.subarray(edges[index], end));
}
