import type { Duration } from '../../model/command.js';
import { durationOption } from './check-options.js';
import { liveTreeOf } from '../stop/live-trees.js';
import { forgetProcessTable, processTable } from '../stop/process-table.js';
import { ProcessTree } from '../stop/process-tree.js';
import { DEFAULT_KILL_TIMEOUT_MS, stopTree } from '../stop/stop-tree.js';

export interface KillTreeOptions {
  /** The default is SIGTERM. */
  signal?: NodeJS.Signals;
  /** The tree is killed if it is still running after this long. The default is 5 s. */
  killTimeout?: Duration;
}

/** Stops a process and all that it started, and says whether all of it is gone. */
export async function killTree(pid: number, options: KillTreeOptions = {}): Promise<boolean> {
  // To the system, 0 and negative ids mean whole groups, and 1 is the root of everything.
  if (!Number.isInteger(pid) || pid <= 1 || pid === process.pid) {
    throw new TypeError(`killTree needs the id of another process, and was given ${String(pid)}.`);
  }
  const killTimeoutMs = durationOption('killTimeout', options.killTimeout);
  forgetProcessTable();
  return stopTree(liveTreeOf(pid) ?? new ProcessTree().setRoot(pid, false), {
    signal: options.signal ?? 'SIGTERM',
    killTimeoutMs: killTimeoutMs ?? DEFAULT_KILL_TIMEOUT_MS,
  });
}

/** Stops children that the engine didn't start, such as those of a function's own `child_process`. */
export async function stopStrayChildren(killTimeout: number | undefined): Promise<void> {
  forgetProcessTable();
  const strays = processTable()
    .childrenOf(process.pid)
    .filter((child) => !child.isGuard());
  await Promise.all(strays.map(({ pid }) => killTree(pid, { killTimeout })));
}
