import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { attempt } from '../../model/attempt.js';

/** A prompt comes from near the top of a process tree, and we look ten times a second. */
const MOST_PROCESSES = 32;

/**
 * Tells whether a descendant has /dev/tty open, as it does to ask for a password. It works only on
 * Linux, and follows the lists of children because the whole process table is too slow to read.
 */
export function descendantUsesTerminal(): boolean {
  const pids = childrenOf(String(process.pid));
  for (const [index, pid] of pids.entries()) {
    if (index >= MOST_PROCESSES) break;
    const opens = (fd: string) => attempt(() => readlinkSync(`/proc/${pid}/fd/${fd}`));
    if (list(`/proc/${pid}/fd`).some((fd) => opens(fd) === '/dev/tty')) return true;
    pids.push(...childrenOf(pid));
  }
  return false;
}

function childrenOf(pid: string): string[] {
  return list(`/proc/${pid}/task`).flatMap((thread) => {
    const children = attempt(() => readFileSync(`/proc/${pid}/task/${thread}/children`, 'latin1'));
    return children?.split(' ').filter(Boolean) ?? [];
  });
}

/** The process may have ended, or be another user's. */
function list(folder: string): string[] {
  return attempt(() => readdirSync(folder)) ?? [];
}
