import type { PathNode } from './path-tree.js';

export interface Thread {
  /** Threads that were cloned with CLONE_FS share this object, so one's `chdir` moves them all. */
  folder: { current: PathNode };
  /** This is the first half of a call that strace has yet to finish. */
  unfinished?: string;
  /** The child of the unfinished call has already shown up. */
  hasEarlyChild?: boolean;
  /** The C library reaches a file that it has just opened through /proc/self/fd. */
  lastOpened?: { fd: number; path: string };
  lastDatagramSocket?: string;
}

export const STARTS_THREAD = /^(?:clone3?|v?fork)\(/;

/** Returns the thread that `call`, a fork or a clone, has started. */
export function childOf({ folder }: Thread, call: string): Thread {
  return { folder: call.includes('CLONE_FS') ? folder : { ...folder } };
}
