import { procFiles } from './linux.js';
import type { ProcessSource } from './process-entry.js';
import { psOutput } from './ps.js';
import { type Spawner, spawnWithExeca, spawnWithNode } from './spawners.js';
import { taskkill, windowsProcesses } from './windows.js';

/** All that the engine does differently from one system to the next. */
export interface Platform {
  spawn: Spawner;
  processes: ProcessSource;
  /** Sessions, process groups, job control and `/bin/sh`. */
  posix: boolean;
  /** Opening /dev/stdout opens the file anew, which fails for the sockets that Node.js pipes are. */
  needsRealPipes: boolean;
  defaultShell: readonly string[];
  /** The key under which an environment holds a variable. */
  variableKey(env: Readonly<Record<string, unknown>>, name: string): string;
  /** A negative `pid` is a group. Throws as `process.kill` does. */
  signal(pid: number, signal: NodeJS.Signals): void;
}

export function platformOf(name: NodeJS.Platform): Platform {
  if (name === 'win32') {
    return {
      spawn: spawnWithExeca,
      processes: windowsProcesses,
      posix: false,
      needsRealPipes: false,
      defaultShell: [process.env.ComSpec ?? 'cmd.exe', '/d', '/s', '/c'],
      variableKey: (env, variable) =>
        Object.keys(env).find((key) => key.toUpperCase() === variable.toUpperCase()) ?? variable,
      signal: (pid, signal) => signal !== 'SIGCONT' && taskkill(pid),
    };
  }
  const hasProc = name === 'linux' || name === 'android';
  return {
    spawn: spawnWithNode,
    processes: hasProc ? procFiles : psOutput,
    posix: true,
    needsRealPipes: hasProc,
    defaultShell: ['/bin/sh', '-ec'],
    variableKey: (_env, variable) => variable,
    signal: (pid, signal) => process.kill(pid, signal),
  };
}

export const platform = platformOf(process.platform);
