import { platform } from '../../process/platform/index.js';

/** These programs start a job's shell and read its log. */
const AGENTS = ['Runner.Worker', 'gitlab-runner'];

/**
 * Returns whether stdout and stderr are still the pipes that the CI service gave the job's shell,
 * and not those of a `$(…)`, for example. This can be found out only on Linux.
 */
export function streamsAreJobLog(): boolean {
  const { processes } = platform;
  const streamOf = (pid: number, fd: number) => processes.openFile?.(pid, fd) ?? '';
  const [stdout, stderr] = [streamOf(process.pid, 1), streamOf(process.pid, 2)];
  if (![stdout, stderr].every((stream) => /^(?:pipe|socket):/.test(stream))) return false;
  for (let pid = process.pid; streamOf(pid, 1) === stdout && streamOf(pid, 2) === stderr;) {
    pid = processes.find(pid)?.parent ?? NaN;
    // In a container, the shell's parent is not visible, and has the id 0.
    if (pid === 0 || AGENTS.includes(processes.programName?.(pid) ?? '')) return true;
  }
  return false;
}
