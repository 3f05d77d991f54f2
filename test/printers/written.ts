import { vi } from 'vitest';
import { Screen } from '../../src/printers/screen/screen.js';
import { ownStream } from '../../src/process/output/own-streams.js';

/** Makes a screen with both streams in one log, and records its bytes instead of writing them. */
export function recordedScreen() {
  const chunks: Uint8Array[] = [];
  vi.spyOn(ownStream('stdout'), 'write').mockImplementation((data) => {
    // Like a stream whose reader is behind, it makes no copy.
    chunks.push(typeof data === 'string' ? Buffer.from(data) : data);
    return undefined;
  });
  const bytes = () => Buffer.concat(chunks);
  return { screen: new Screen(undefined, true), bytes, text: () => bytes().toString() };
}

/** Replaces each time with `T`, and the padding before it with one space. */
export function timeless(text: string): string {
  return text.replace(/( *)\b\d+(?:\.\d)?m?s\b/g, (_, padding: string) => (padding ? ' T' : 'T'));
}

/** Returns a shell line that waits until a file exists. */
export function until(file: string): string {
  return `until [ -e ${file} ]; do sleep 0.02; done`;
}
