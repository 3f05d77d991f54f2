import { setTimeout as sleep } from 'node:timers/promises';
import type { StreamName } from '../../model/command.js';
import type { EngineOptions } from '../engine-options.js';
import type { Pump } from './pump.js';
import { now } from '../time.js';

/** After this much silence, a process that still holds a command's output counts as a daemon. */
export const QUIET_MS = 700;
/** We wait this long for output that keeps coming, and for output that is captured or checked. */
const LONGEST_MS = 3000;
const POLL_MS = 20;

export type Pumps = Partial<Record<StreamName, Pump>>;

/**
 * A script may print through a process of its own, as with `exec > >(ts)`, which still holds its
 * last lines when it fails. Without a pipe to watch, we wait for such processes to end.
 */
export async function waitForLastOutput(pumps: Pumps, hasLeftovers: () => boolean): Promise<void> {
  if (pumps.stdout ?? pumps.stderr) {
    await Promise.all(Object.values(pumps).map(async (pump) => pump?.drain(QUIET_MS, LONGEST_MS)));
    return;
  }
  for (const deadline = now() + QUIET_MS; now() < deadline && hasLeftovers();) await sleep(POLL_MS);
}

/** Reads the rest of a command's output. It returns a warning if a daemon may print more that matters. */
export async function drainAfterExit(
  pumps: Pumps,
  options: EngineOptions,
  wasStopped: boolean,
): Promise<string | undefined> {
  const isValue = (name: StreamName) =>
    !wasStopped &&
    (options.check !== undefined ||
      (name === 'stdout' && (options.captures ?? options.sinkCaptures) === true));
  const drain = (name: StreamName) =>
    pumps[name]?.drain(isValue(name) ? LONGEST_MS : QUIET_MS, wasStopped ? QUIET_MS : LONGEST_MS);
  await Promise.all([drain('stdout'), drain('stderr')]);

  for (const name of ['stdout', 'stderr'] as const) {
    const pump = pumps[name];
    if (!pump || pump.hasEnded || wasStopped) continue;
    options.onDaemon?.();
    const held = `a background process still holds its ${name}, and what that prints`;
    const fix = 'Redirect it, or wait for it.';
    if (isValue(name)) return `${held} is not ${options.check ? 'checked' : 'captured'}. ${fix}`;
    if (pump.quietMs < QUIET_MS) return `${held} from now on may be lost. ${fix}`;
  }
  return undefined;
}
