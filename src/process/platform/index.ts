import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { quoteWord } from '../../model/shell/quote.js';
import { linuxProcesses } from './linux.js';
import type { ProcessSource } from './process-entry.js';
import { psProcesses } from './ps.js';
import { taskkill, windowsProcesses } from './windows.js';

/** Everything that differs between Linux, macOS and Windows. */
export interface Platform {
  processes: ProcessSource;
  /** The system has sessions, process groups, zombies, Ctrl-Z, and signals that a parent can see. */
  hasJobControl: boolean;
  /** The system has `/bin/sh` and `cat`. */
  hasPosixTools: boolean;
  /** A pseudo-terminal is a device with a file descriptor, and a program is found through PATH. */
  hasPtyDevices: boolean;
  /** A `net.Socket` can read a FIFO or a terminal. In Bun it stays silent. */
  socketsReadDevices: boolean;
  /** A child that inherits one of our pipes makes it blocking, for us too. */
  sharesBlockingMode: boolean;
  /** The system's OpenSSH supports `ControlMaster`. */
  sharesSshConnections: boolean;
  /** File names usually ignore case. */
  ignoresCase: boolean;
  /** This matches a path that the system refuses, or reads as another path. */
  unsafePath: RegExp;
  interruptSignals: readonly NodeJS.Signals[];
  defaultShell: readonly string[];
  /** npm runs scripts with this program by default. */
  npmShell: string;
  /** Package managers name the system and the processor like this in their user agent. */
  userAgentSystem: string;
  /** This folder, under the home folder, holds the `pnpm` folder of its global settings. */
  pnpmConfigHome: string;
  /** A program's file name ends in one of these. */
  programEndings: readonly string[];
  npmCache(home: string): string;
  /** Returns the prefix of an installation whose programs are in `bin`. */
  installPrefix(bin: string): string;
  /** Returns the files, with their text, that make `name` a command which starts `argv`. */
  launcherFiles(name: string, argv: readonly string[]): [file: string, text: string][];
  /** This temporary folder is the same for all users where the system has such a folder. */
  sharedTempFolder: string;
  /**
   * Returns a path that opens one of our descriptors again. Where this exists, /dev/stdout is such
   * a path too, and fails for the sockets that Node.js uses as pipes.
   */
  descriptorPath?: (fd: number) => string;
  /** Names the system, processor and C library that native code is built for. */
  nativeTarget(): string;
  /** Returns the command that raises a limit on file watches. */
  watchLimitCommand(inotifySetting: string): string;
  /** Returns the key under which an environment holds a variable. */
  variableKey(env: Readonly<Record<string, unknown>>, name: string): string;
  /** A negative `pid` is a group. It throws as `process.kill` does. */
  signal(pid: number, signal: NodeJS.Signals): void;
}

export function platformOf(name: NodeJS.Platform): Platform {
  const isPosix = name !== 'win32';
  const hasProc = name === 'linux' || name === 'android';
  const isMusl = () => name === 'linux' && existsSync('/etc/alpine-release');
  const common = {
    hasJobControl: isPosix,
    hasPosixTools: isPosix,
    hasPtyDevices: isPosix,
    socketsReadDevices: process.versions.bun === undefined,
    sharesBlockingMode: isPosix,
    sharesSshConnections: isPosix,
    userAgentSystem: `${name} ${process.arch}`,
    ignoresCase: name !== 'linux',
    nativeTarget: () => `${name} ${process.arch} ${isMusl() ? 'musl' : ''}`,
    watchLimitCommand: (setting: string) =>
      name === 'linux' ? `sysctl fs.inotify.${setting}` : 'ulimit -n',
  };
  if (isPosix) {
    return {
      ...common,
      processes: hasProc ? linuxProcesses : psProcesses,
      unsafePath: /\0/,
      interruptSignals: ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'],
      defaultShell: ['/bin/sh', '-ec'],
      npmShell: 'sh',
      pnpmConfigHome: name === 'darwin' ? 'Library/Preferences' : '.config',
      programEndings: [''],
      npmCache: (home) => join(home, '.npm'),
      installPrefix: dirname,
      launcherFiles: (file, argv) => [
        [file, `#!/bin/sh\nexec ${argv.map((word) => quoteWord(word)).join(' ')} "$@"\n`],
      ],
      sharedTempFolder: '/tmp',
      descriptorPath: hasProc ? (fd) => `/proc/self/fd/${fd}` : undefined,
      variableKey: (_env, variable) => variable,
      signal: (pid, signal) => process.kill(pid, signal),
    };
  }
  const cmd = process.env.ComSpec ?? 'cmd.exe';
  return {
    ...common,
    processes: windowsProcesses,
    unsafePath: /[\0\\:]|[. ](\/|$)/,
    interruptSignals: ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGBREAK'],
    defaultShell: [cmd, '/d', '/s', '/c'],
    npmShell: cmd,
    pnpmConfigHome: 'AppData/Local',
    programEndings: ['.exe', '.cmd'],
    npmCache: (home) => join(process.env.LOCALAPPDATA ?? home, 'npm-cache'),
    installPrefix: (bin) => bin,
    launcherFiles: (file, argv) => [
      [`${file}.cmd`, `@${argv.map((word) => `"${word.replaceAll('%', '%%')}"`).join(' ')} %*\r\n`],
    ],
    sharedTempFolder: tmpdir(),
    variableKey: (env, variable) =>
      Object.keys(env).find((key) => key.toUpperCase() === variable.toUpperCase()) ?? variable,
    signal: (pid, signal) => signal !== 'SIGCONT' && taskkill(pid),
  };
}

export const platform = platformOf(process.platform);
