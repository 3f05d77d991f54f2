import type { Tail } from '../process/output/tail.js';
import { plainOutput } from './text.js';

/** This limit is per step. CI services refuse large reports, and a run may have many failures. */
export const MAX_OUTPUT_BYTES = 128 * 1024;

export interface LastOutput {
  text: string;
  /** Earlier output was left out. */
  truncated: boolean;
}

export function lastOutputOf(tail: Tail): LastOutput {
  const { pieces, truncated } = tail.read();
  const bytes = Buffer.concat(pieces.map(({ chunk }) => chunk));
  const text = plainOutput(bytes.subarray(-MAX_OUTPUT_BYTES).toString()).replace(/\n$/, '');
  if (bytes.length <= MAX_OUTPUT_BYTES) return { text, truncated };
  // Half a first line is dropped, unless it is the only one.
  return { text: text.slice(text.indexOf('\n') + 1), truncated: true };
}
