// The order of these two imports matters.
import { restoreStdio } from './hide-stdio.js';
import { execa, execaSync, type Options, type SyncOptions } from 'execa';
import type { ChildProcess } from 'node:child_process';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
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

/**
 * Listen for the child's `exit`: execa's promise also waits for streams that a daemon may hold.
 * If `child.pid` is undefined, `startError` resolves to the system's error.
 */
export function startProcess(file: string, args: string[], options: Options) {
  let created: ChildProcess | undefined;
  const remember = (message: unknown) => (created = (message as { process: ChildProcess }).process);
  subscribe('child_process', remember);
  try {
    const child = execa(file, args, { ...options, ...ENGINE_DEFAULTS });
    const startError = child.then(({ cause }) => cause).catch((error: unknown) => error);
    return { child: child as ChildProcess, startError };
  } catch (error) {
    if (!created) throw error;
    // When no descriptor is free, execa throws and loses the child, whose error would crash us.
    return {
      child: created,
      startError: once(created, 'error').then(([cause]) => cause as unknown),
    };
  } finally {
    unsubscribe('child_process', remember);
  }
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
