import { spawnSync } from 'node:child_process';

/** The first letter of a process's state, such as `S` or `T`; empty once it is gone. */
export function stateOf(pid: number | string): string {
  const { stdout } = spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' });
  return stdout.trim().charAt(0);
}

export function isAlive(pid: number | string): boolean {
  return !['', 'Z'].includes(stateOf(pid));
}
