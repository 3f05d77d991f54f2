import { closeSync, existsSync, readFileSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import type { SyncOptions } from 'execa';
import { attempt } from '../../model/attempt.js';
import { messageOf } from '../../model/errors.js';
import { platform } from '../platform/index.js';
import { TRACE_VARIABLE, turnsTracingOff } from '../platform/process-entry.js';
import { runSystemProgram } from '../spawn/execa.js';
import { openScratchFile } from '../spawn/scratch-file.js';

/** A `?` marks a call that some processors or versions of strace lack. */
const CALLS = [
  '%file,fchdir,fchmod,?getdents,getdents64',
  'clone,clone3,?fork,?vfork,unshare,setns,ptrace,open_by_handle_at',
  'socket,bind,connect,getsockname,io_uring_setup,io_uring_enter',
  // strace stops a new thread at every call until it makes a traced one. Threads begin with these.
  'set_robust_list,sigaltstack',
];

export const STRACE_FLAGS = [
  ...['-f', '--seccomp-bpf', '-q', '-y', '-s0', '-a0'],
  `-etrace=${CALLS.join()}`,
  '-everbose=bind,connect,getsockname,clone3,?openat2',
  '-esignal=!CHLD,URG',
  // Reads through io_uring can't be seen. Its users fall back to plain calls, as they do in Docker.
  '-einject=io_uring_setup:error=ENOSYS',
];

/** It searches PATH as the engine does for an untraced command, and the trace shows that search. */
export const ENV_PROGRAM = '/usr/bin/env';

const PROBE_TIMEOUT_MS = 10_000;

/** `unavailable` is one line with the reason, and with the remedy where there is one. */
export type Tracing = { strace: string } | { unavailable: string; isTurnedOff?: true };

let probed: Tracing | undefined;

/** Tells whether commands can be traced here. Only the first call tries it. */
export function probeTracing(): Tracing {
  try {
    return (probed ??= probe());
  } catch (error) {
    return (probed = { unavailable: `strace could not be tried: ${messageOf(error)}` });
  }
}

/** strace opens this path itself, so the command inherits no descriptor for the trace. */
export function pathOfOwnFd(fd: number): string {
  return `/proc/${process.pid}/fd/${fd}`;
}

function probe(): Tracing {
  if (turnsTracingOff(process.env[TRACE_VARIABLE])) {
    return { unavailable: `${TRACE_VARIABLE}=0 turns tracing off.`, isTurnedOff: true };
  }
  if (!platform.descriptorPath) return { unavailable: 'Tracing needs Linux and strace.' };
  if (/^TracerPid:\s*[1-9]/m.test(attempt(() => readFileSync('/proc/self/status', 'utf8')) ?? '')) {
    return {
      unavailable: 'The runner is itself being traced, and a process can have only one tracer.',
    };
  }
  const strace = (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, 'strace'))
    .find((file) => isAbsolute(file) && existsSync(file));
  if (!strace) {
    return { unavailable: 'strace is not installed. Install it, as with `apt install strace`.' };
  }
  const output = trialOutput(strace);
  const complaint = output.split('\n').find((line) => /^\D/.test(line));
  if (complaint === undefined && output.includes('+++ exited with 0 +++')) return { strace };
  if (/unrecognized option|invalid (?:option|system call)/.test(complaint ?? '')) {
    return { unavailable: `${strace} is too old. Install version 5.3 or later.` };
  }
  const remedy = 'Allow ptrace, as with `--cap-add SYS_PTRACE` for a container.';
  return { unavailable: `strace can't trace here (${complaint ?? 'it gave no trace'}). ${remedy}` };
}

/** Returns strace's complaints, followed by its trace of a trivial command. */
function trialOutput(strace: string): string {
  const [stderr, trace] = [openScratchFile(), openScratchFile()];
  try {
    const args = [...STRACE_FLAGS, '-o', pathOfOwnFd(trace), ENV_PROGRAM, '/bin/sh', '-c', ':'];
    runSystemProgram(strace, args, {
      env: { LC_ALL: 'C' },
      // execa's types list only the descriptors 0 to 9, though it passes any number on.
      stderr: stderr as SyncOptions['stderr'],
      timeout: PROBE_TIMEOUT_MS,
      killSignal: 'SIGKILL',
    });
    return [stderr, trace].map((fd) => readFileSync(pathOfOwnFd(fd), 'utf8')).join('');
  } finally {
    closeSync(stderr);
    closeSync(trace);
  }
}
