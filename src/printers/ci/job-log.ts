import { readFileSync, readlinkSync } from 'node:fs';
import { platform } from '../../process/platform/index.js';

/** The programs that start a job's shell and read its log. */
const AGENTS = ['Runner.Worker', 'gitlab-runner'];

/**
 * Whether stdout and stderr are still the two pipes that the CI service gave the job's shell, and
 * not, say, that of a `$(…)`. Only Linux tells.
 */
export function streamsAreJobLog(): boolean {
  const streamOf = (pid: number, fd: number) => readlinkSync(`/proc/${pid}/fd/${fd}`);
  try {
    const [stdout, stderr] = [streamOf(process.pid, 1), streamOf(process.pid, 2)];
    if (![stdout, stderr].every((stream) => /^(?:pipe|socket):/.test(stream))) return false;
    for (let pid = process.pid; streamOf(pid, 1) === stdout && streamOf(pid, 2) === stderr;) {
      pid = platform.processes.find(pid)?.parent ?? NaN;
      // In a container, the shell's parent is out of sight.
      if (pid === 0 || AGENTS.includes(readFileSync(`/proc/${pid}/comm`, 'latin1').trim()))
        return true;
    }
  } catch {
    // No /proc, or another user's process.
  }
  return false;
}
