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

export interface Spawned extends Omit<Child, 'stop' | 'release' | 'children'> {
  inOwnSession?: boolean;
}

export function neverSpawned(exit: Exit | Promise<Exit>): Spawned {
  return { pid: undefined, exit: Promise.resolve(exit) };
}
