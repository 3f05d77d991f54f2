import { runSystemProgram } from '../spawn/execa.js';
import {
  GUARD_NAME,
  type ProcessEntry,
  type ProcessSource,
  TRACE_VARIABLE,
} from './process-entry.js';

const ROW = /^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\S+)\s+(\w+ \w+\s+\d+ [\d:]+ \d+)\s+(.*)$/;
const TRACE = new RegExp(` ${TRACE_VARIABLE}=(\\S*)`);

/** macOS and the BSDs have no /proc, so their processes are read from ps. */
export const psProcesses: ProcessSource = {
  list: () => ps('-ax'),
  find: (pid) => ps('-p', String(pid))[0],
};

function ps(...selection: string[]): ProcessEntry[] {
  const withEnvironment = process.platform === 'darwin' ? '-E' : '-e';
  const columns = ['pid', 'ppid', 'pgid', 'stat', 'lstart', 'command'].flatMap((name) => [
    '-o',
    `${name}=`,
  ]);
  const args = [...selection, '-ww', withEnvironment, ...columns];
  const rows = runSystemProgram('/bin/ps', args, { env: { LC_ALL: 'C', TZ: 'UTC' } }).split('\n');
  // ps lists itself, and would pass for a child of ours.
  return parsePs(rows.filter((row) => !row.includes(` /bin/ps ${args.join(' ')}`)).join('\n'));
}

export function parsePs(output: string): ProcessEntry[] {
  return output.split('\n').flatMap((row) => {
    const [, pid, parent, group, state = 'Z', started, command = ''] = ROW.exec(row) ?? [];
    if (state.startsWith('Z')) return [];
    return {
      pid: Number(pid),
      parent: Number(parent),
      group: Number(group),
      foreground: state.includes('+'),
      started: Date.parse(`${started} UTC`),
      ignoresSigint: false,
      trace: () => TRACE.exec(command)?.[1]?.split(':') ?? [],
      isGuard: () => command.startsWith('/bin/sh -c ') && command.includes(` ${GUARD_NAME} `),
    };
  });
}
