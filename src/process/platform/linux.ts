import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { attempt } from '../../model/attempt.js';
import {
  GUARD_NAME,
  type ProcessEntry,
  type ProcessSource,
  TRACE_VARIABLE,
} from './process-entry.js';

const SIGINT_BIT = 2;
const PASSES = 3;
/** A prompt comes from near the top of a process tree, and we look ten times a second. */
const MOST_PROMPTERS = 32;

export const linuxProcesses: ProcessSource = {
  list() {
    const entries = new Map<string, ProcessEntry | undefined>();
    // A process may fork and end while the table is read, so look again for new ones.
    for (let pass = 0; pass < PASSES; pass++) {
      const fresh = readdirSync('/proc').filter((name) => /^\d/.test(name) && !entries.has(name));
      if (fresh.length === 0) break;
      for (const name of fresh) entries.set(name, linuxProcesses.find(Number(name)));
    }
    return [...entries.values()].filter((entry) => entry !== undefined);
  },
  find: (pid) => parseStat(readProc(`${pid}/stat`)),
  bootId: () => readProc('sys/kernel/random/boot_id').trim(),
  pidNamespace: () => readProcLink('self/ns/pid'),
  programName: (pid) => readProc(`${pid}/comm`).trim(),
  openFile: (pid, fd) => readProcLink(`${pid}/fd/${fd}`),
  // This follows the lists of children, because the whole process table is too slow to read.
  descendantUsesTerminal() {
    const pids = childrenOf('self');
    for (const [index, pid] of pids.entries()) {
      if (index >= MOST_PROMPTERS) break;
      const files = listProc(`${pid}/fd`).map((fd) => readProcLink(`${pid}/fd/${fd}`));
      if (files.includes('/dev/tty')) return true;
      pids.push(...childrenOf(pid));
    }
    return false;
  },
};

function childrenOf(pid: string): string[] {
  return listProc(`${pid}/task`).flatMap(
    (thread) => readProc(`${pid}/task/${thread}/children`).match(/\d+/g) ?? [],
  );
}

/** Reads the fields of proc_pid_stat(5). The name in brackets may hold any character. */
export function parseStat(stat: string): ProcessEntry | undefined {
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const field = (number: number) => Number(fields[number - 3]);
  const hasEnded = /^[ZX]$/.test(fields[0] ?? '') && field(20) <= 1;
  if (stat === '' || hasEnded) return undefined;
  const pid = parseInt(stat, 10);
  let trace: string[] | undefined;
  return {
    pid,
    parent: field(4),
    group: field(5),
    session: field(6),
    foreground: field(8) === field(5),
    started: field(22),
    ignoresSigint: (field(33) & SIGINT_BIT) !== 0,
    trace: () => (trace ??= readTrace(pid)),
    isGuard: () => readProc(`${pid}/cmdline`).split('\0')[3] === GUARD_NAME,
  };
}

function readTrace(pid: number): string[] {
  const prefix = `${TRACE_VARIABLE}=`;
  const variables = readProc(`${pid}/environ`).split('\0');
  const variable = variables.find((entry) => entry.startsWith(prefix));
  return variable?.slice(prefix.length).split(':') ?? [];
}

function listProc(path: string): string[] {
  return attempt(() => readdirSync(`/proc/${path}`)) ?? [];
}

function readProcLink(path: string): string {
  return attempt(() => readlinkSync(`/proc/${path}`)) ?? '';
}

/** The text is empty for a process that has gone, or that belongs to another user. */
function readProc(path: string): string {
  return attempt(() => readFileSync(`/proc/${path}`, 'utf8')) ?? '';
}
