import type { Variables } from './environment.js';
import type { Child, Exit, Launch } from '../machine.js';
import type { Invocation } from '../platform/invocation.js';

/** This is a local launch whose program, folder and variables have been resolved. */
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
