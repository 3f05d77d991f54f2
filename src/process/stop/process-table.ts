import { codeOf } from '../../model/errors.js';
import { reach } from '../../model/graph.js';
import { platform } from '../platform/index.js';
import type { ProcessEntry } from '../platform/process-entry.js';

export interface ProcessTable {
  entries: readonly ProcessEntry[];
  self: ProcessEntry | undefined;
  childrenOf(pid: number): readonly ProcessEntry[];
}

let recent: ProcessTable | undefined;

/** One reading serves every tree that asks in the same turn of the event loop. */
export function processTable(): ProcessTable {
  if (recent) return recent;
  const entries = platform.processes.list();
  const children = new Map<number, ProcessEntry[]>();
  for (const entry of entries) {
    const siblings = children.get(entry.parent);
    if (siblings) siblings.push(entry);
    else children.set(entry.parent, [entry]);
  }
  setImmediate(forgetProcessTable);
  return (recent = {
    entries,
    self: entries.find((entry) => entry.pid === process.pid),
    childrenOf: (pid) => children.get(pid) ?? [],
  });
}

export function forgetProcessTable(): void {
  recent = undefined;
}

/** A zombie has ended, so it doesn't count as running. */
export function isRunning(pid: number): boolean {
  if (!Number.isInteger(pid) || pid <= 0 || pid >= 2 ** 31) return false;
  try {
    process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
  return !platform.hasJobControl || platform.processes.find(pid) !== undefined;
}

/** The identity changes when the pid is reused or the machine restarts. An ended process has none. */
export function processIdentity(pid: number): string | undefined {
  const entry = platform.processes.find(pid);
  return entry && `${platform.processes.bootId?.() ?? ''}/${entry.started}`;
}

/** Tells whether this process descends from the given one. */
export function isAncestor(pid: number): boolean {
  const table = processTable();
  const descendants = reach(table.childrenOf(pid), (entry) => table.childrenOf(entry.pid));
  return table.self !== undefined && descendants.has(table.self);
}
