import type { Duration } from '../model/command.js';
import { durationOption } from './check-options.js';
import type { AnyHandle } from './engine-options.js';

/** The first of the handles to end, or `undefined` once `timeout` has passed. The others run on. */
export async function waitForAny<Handle extends AnyHandle>(
  handles: Iterable<Handle>,
  timeout?: Duration,
): Promise<Handle | undefined> {
  const timeoutMs = durationOption('timeout', timeout);
  const ends = [...handles].map((handle) => handle.wait().then(() => handle));
  if (ends.length === 0) return undefined;
  let timer: NodeJS.Timeout | undefined;
  const expiry = new Promise<undefined>((resolve) => {
    if (timeoutMs !== undefined) timer = setTimeout(() => resolve(undefined), timeoutMs);
  });
  return Promise.race([...ends, expiry]).finally(() => clearTimeout(timer));
}
