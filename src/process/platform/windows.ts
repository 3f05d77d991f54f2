import { runSystemProgram } from '../spawn/execa.js';
import type { ProcessEntry, ProcessSource } from './process-entry.js';

export const windowsProcesses: ProcessSource = {
  list: () => query(''),
  find: (pid) => query(`-Filter ProcessId=${pid}`)[0],
};

function query(filter: string): ProcessEntry[] {
  const row = "'{0} {1} {2:yyMMddHHmmssfff}' -f $_.ProcessId, $_.ParentProcessId, $_.CreationDate";
  const script = `Get-CimInstance Win32_Process ${filter} | ForEach-Object { ${row} }`;
  return parseProcessRows(runSystemProgram('powershell.exe', ['-NoProfile', '-Command', script]));
}

export function parseProcessRows(output: string): ProcessEntry[] {
  const rows = [...output.matchAll(/^(\d+) (\d+) (\d+)\s*$/gm)].map((row) => row.map(Number));
  const starts = new Map(rows.map(([, pid, , started]) => [pid, started]));
  return rows.map(([, pid = 0, parent = 0, started = 0]) => ({
    pid,
    // Windows keeps a dead parent's id, which a younger process may hold by now.
    parent: (starts.get(parent) ?? 0) <= started ? parent : 0,
    group: -1,
    foreground: false,
    started,
    ignoresSigint: false,
    trace: () => [],
    isGuard: () => false,
  }));
}

/** Windows has no signal that asks a console program to end, so stopping is killing. */
export function taskkillArguments(pid: number): string[] {
  return ['/pid', String(pid), '/t', '/f'];
}

export function taskkill(pid: number): void {
  runSystemProgram('taskkill', taskkillArguments(pid));
}
