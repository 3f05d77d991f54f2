import { execFileSync, spawnSync } from 'node:child_process';

/** The first letter of a process's state, such as `S` or `T`; empty once it is gone. */
export function stateOf(pid: number | string): string {
  const { stdout } = spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' });
  return stdout.trim().charAt(0);
}

export function isAlive(pid: number | string): boolean {
  return !['', 'Z'].includes(stateOf(pid));
}

/** The pid of the shell that a runner keeps beside it. */
export function guardOf(runner: number): string {
  const args = ['-P', String(runner), '-f', 'taskrunner-guard'];
  return execFileSync('pgrep', args, { encoding: 'utf8' }).trim();
}
