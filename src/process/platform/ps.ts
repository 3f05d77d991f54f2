import { spawnSync } from 'node:child_process';
import {
  GUARD_NAME,
  type ProcessEntry,
  type ProcessSource,
  TRACE_VARIABLE,
} from './process-entry.js';

const ROW = /^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\S+)\s+(\w+ \w+\s+\d+ [\d:]+ \d+)\s+(.*)$/;
const TRACE = new RegExp(` ${TRACE_VARIABLE}=(\\S*)`);

/** For macOS and the BSDs, which have no /proc. */
export const psOutput: ProcessSource = {
  list: () => ps('-ax'),
  find: (pid) => ps('-p', String(pid))[0],
  bootId: () => '',
};

function ps(...selection: string[]): ProcessEntry[] {
  const withEnvironment = process.platform === 'darwin' ? '-E' : '-e';
  const columns = ['pid', 'ppid', 'pgid', 'stat', 'lstart', 'command'].flatMap((name) => [
    '-o',
    `${name}=`,
  ]);
  const { stdout, pid } = spawnSync('/bin/ps', [...selection, '-ww', withEnvironment, ...columns], {
    encoding: 'utf8',
    env: { LC_ALL: 'C', TZ: 'UTC' },
    maxBuffer: Infinity,
  });
  return parsePs(stdout ?? '').filter((entry) => entry.pid !== pid);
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
