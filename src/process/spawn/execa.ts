// The order of these two imports matters.
import { restoreStdio } from './hide-stdio.js';
import { execa, execaSync, type Options, type SyncOptions } from 'execa';
import type { ChildProcess } from 'node:child_process';
import { attempt } from '../../model/attempt.js';

restoreStdio();

/** The engine reads output, judges exits and stops whole trees itself, alike here and over SSH. */
const ENGINE_DEFAULTS = {
  buffer: false,
  encoding: 'buffer',
  reject: false,
  cleanup: false,
  forceKillAfterDelay: false,
  extendEnv: false,
  verbose: 'none',
} satisfies Options;

export interface StartedProcess {
  child: ChildProcess;
  /** If `child.pid` is undefined, this resolves to the system's error. */
  startError: Promise<unknown>;
}

/** Listen for the child's `exit`: execa's promise also waits for streams that a daemon may hold. */
export function startProcess(file: string, args: string[], options: Options): StartedProcess {
  const child = execa(file, args, { ...options, ...ENGINE_DEFAULTS });
  const startError = child.then(
    ({ cause }) => cause,
    (error: unknown) => error,
  );
  return { child, startError };
}

/** Runs a small system program to its end and returns its stdout, which is empty if it can't run. */
export function runSystemProgram(file: string, args: string[], options: SyncOptions = {}): string {
  const result = attempt(() =>
    execaSync(file, args, {
      stdin: 'ignore',
      stderr: 'ignore',
      extendEnv: false,
      maxBuffer: Infinity,
      reject: false,
      verbose: 'none',
      ...options,
    }),
  );
  return typeof result?.stdout === 'string' ? result.stdout : '';
}
