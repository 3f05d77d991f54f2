import type { Variables } from './environment.js';
import type { Child, Exit, Launch } from '../machine.js';
import type { Invocation } from '../platform/invocation.js';

/** A launch on this machine, with nothing left to work out. */
export interface SpawnRequest {
  launch: Launch;
  invocation: Invocation;
  cwd: string;
  env: Variables;
}

export interface Spawned extends Pick<
  Child,
  'pid' | 'stdin' | 'stdout' | 'stderr' | 'exit' | 'keepAlive'
> {
  inOwnSession?: boolean;
}

export function neverSpawned(exit: Exit): Spawned {
  return { pid: undefined, exit: Promise.resolve(exit) };
}
