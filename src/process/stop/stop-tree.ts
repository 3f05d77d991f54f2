import { attempt } from '../../model/attempt.js';
import { reach } from '../../model/graph.js';
import { platform } from '../platform/index.js';
import type { ProcessEntry } from '../platform/process-entry.js';
import { forgetProcessTable, processTable, type ProcessTable } from './process-table.js';
import type { ProcessTree } from './process-tree.js';
import { now } from '../time.js';

export const DEFAULT_KILL_TIMEOUT_MS = 5000;

const POLL_MS = 20;
/** A process that outlasts SIGKILL is stuck in the kernel, or belongs to another user. */
const GIVE_UP_MS = 2000;

export interface StopOrder {
  signal: NodeJS.Signals;
  killTimeoutMs: number;
  /** This process's own group has had the signal, as it does from a terminal. */
  groupSignalled?: boolean;
}

let nextPoll: Promise<void> | undefined;

/** Signals a tree, waits, and kills what is left. It returns whether the whole tree is gone. */
export async function stopTree(tree: ProcessTree, order: StopOrder): Promise<boolean> {
  const rounds = stopping(tree, order);
  for (let round = rounds.next(); ; round = rounds.next()) {
    if (round.done) return round.value;
    await (nextPoll ??= new Promise((resolve) =>
      setTimeout(() => resolve((nextPoll = undefined)), POLL_MS),
    ));
  }
}

/** Stops trees synchronously, because an exiting process can't wait on its event loop. */
export function stopTreesNow(trees: Iterable<readonly [ProcessTree, StopOrder]>): void {
  let left = [...trees].map(([tree, order]) => stopping(tree, order));
  while (left.length > 0) {
    forgetProcessTable();
    left = left.filter((rounds) => !rounds.next().done);
    if (left.length > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, POLL_MS);
  }
}

/** Yields wherever it has to wait for the processes. */
function* stopping(tree: ProcessTree, order: StopOrder): Generator<void, boolean> {
  const { signal, killTimeoutMs } = order;
  const signalled = new Map<number, NodeJS.Signals>();
  let deadline = now() + killTimeoutMs;
  for (let first = true; ; first = false) {
    const table = processTable();
    const members = tree.members(table);
    if (members.length === 0) return true;
    const delegated = signal === 'SIGKILL' ? new Set() : leftToNestedRunners(members, table);
    const ours = members.filter((entry) => !delegated.has(entry));
    // A nested runner is cleaning up, and holds its own commands to their own killTimeout.
    if (delegated.size > 0) deadline = Math.max(deadline, now() + killTimeoutMs + POLL_MS);

    if (first) {
      const spared = order.groupSignalled ? table.self?.group : undefined;
      const unsignalled = ours.filter((entry) => entry.group !== spared);
      signalMembers(tree, unsignalled, signal);
      // A suspended process acts on a signal only once it runs.
      signalMembers(tree, ours, 'SIGCONT');
      for (const entry of ours) signalled.set(entry.pid, signal);
    } else if (now() < deadline) {
      signalOrphans(ours, signal, signalled, tree.root);
    } else if (now() < deadline + GIVE_UP_MS) {
      signalMembers(tree, members, 'SIGKILL');
    } else {
      return false;
    }
    yield;
  }
}

/** Signals each member once. A group that we own is signalled as a whole, so no fork escapes. */
export function signalMembers(
  tree: ProcessTree,
  members: readonly ProcessEntry[],
  signal: NodeJS.Signals,
): void {
  const targets = members.map(({ pid, group }) => (tree.ownsGroup(group) ? -group : pid));
  for (const target of new Set(targets)) send(target, signal);
}

/**
 * A new child of a live member may be its clean-up, so it is left alone. An orphan has nobody else
 * to stop it, and gets SIGTERM if it ignores SIGINT, as a shell's background jobs do.
 */
function signalOrphans(
  members: readonly ProcessEntry[],
  signal: NodeJS.Signals,
  signalled: Map<number, NodeJS.Signals>,
  root: number | undefined,
): void {
  const pids = new Set(members.map((entry) => entry.pid));
  for (const entry of members) {
    if (pids.has(entry.parent) || entry.pid === root) continue;
    const wanted = signal === 'SIGINT' && entry.ignoresSigint ? 'SIGTERM' : signal;
    if (signalled.get(entry.pid) !== wanted) send(entry.pid, wanted);
    signalled.set(entry.pid, wanted);
  }
}

/** A nested runner, which is recognised by its guard, stops its own commands. */
function leftToNestedRunners(members: ProcessEntry[], table: ProcessTable): Set<ProcessEntry> {
  const pids = new Set(members.map((entry) => entry.pid));
  const runners = members
    .filter((entry) => pids.has(entry.parent) && entry.isGuard())
    .map((guard) => guard.parent);
  const started = members.filter((entry) =>
    runners.some(
      (runner) =>
        entry.parent === runner || entry.trace().some((id) => id.startsWith(`${runner}-`)),
    ),
  );
  return reach(started, (entry) => table.childrenOf(entry.pid));
}

function send(target: number, signal: NodeJS.Signals): void {
  // The process may have just ended, or not be ours to signal. The next round shows which.
  attempt(() => platform.signal(target, signal));
}
