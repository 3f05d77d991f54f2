import type { Duration } from '../../model/command.js';
import { durationOption } from './check-options.js';
import type { AnyHandle } from '../engine-options.js';
import { within } from '../time.js';

/** Returns the first handle to end, or `undefined` once `timeout` has passed. The others keep running. */
export async function waitForAny<Handle extends AnyHandle>(
  handles: Iterable<Handle>,
  timeout?: Duration,
): Promise<Handle | undefined> {
  const timeoutMs = durationOption('timeout', timeout);
  const ends = [...handles].map((handle) => handle.wait().then(() => handle));
  if (ends.length === 0) return undefined;
  const first = Promise.race(ends);
  return timeoutMs === undefined ? first : within(timeoutMs, first);
}
