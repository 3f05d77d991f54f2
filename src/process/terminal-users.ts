import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

/** A prompt comes from near the top of a process tree, and this is asked ten times a second. */
const MOST_PROCESSES = 32;

/** Whether another job, such as the shell, has the terminal. Only Linux tells. */
export function isInBackground(): boolean {
  const stat = attempt(() => readFileSync('/proc/self/stat', 'latin1'), '');
  const [, , group, , , foreground] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return Number(foreground) > 0 && foreground !== group;
}

/** Whether a descendant has /dev/tty open, as it does to ask for a password. Only Linux tells. */
export function descendantUsesTerminal(): boolean {
  const pids = childrenOf(String(process.pid));
  for (const [index, pid] of pids.entries()) {
    if (index >= MOST_PROCESSES) break;
    const opens = (fd: string) => attempt(() => readlinkSync(`/proc/${pid}/fd/${fd}`), '');
    if (list(`/proc/${pid}/fd`).some((fd) => opens(fd) === '/dev/tty')) return true;
    pids.push(...childrenOf(pid));
  }
  return false;
}

function childrenOf(pid: string): string[] {
  return list(`/proc/${pid}/task`).flatMap((thread) => {
    const children = attempt(
      () => readFileSync(`/proc/${pid}/task/${thread}/children`, 'latin1'),
      '',
    );
    return children.split(' ').filter(Boolean);
  });
}

function list(folder: string): string[] {
  return attempt(() => readdirSync(folder), []);
}

/** The process may have ended, or be another user's. */
function attempt<T>(read: () => T, fallback: T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}
