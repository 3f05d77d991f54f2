import { closeSync, constants, openSync } from 'node:fs';
import { attempt } from '../../model/attempt.js';
import { ownStream } from '../output/own-streams.js';
import { platform } from '../platform/index.js';
import { runSystemProgram } from '../spawn/execa.js';

export const SHOW_CURSOR = '\x1b[?25h';

let terminalFound: boolean | undefined;
let savedModes: string | undefined;

/** Tells whether this process has a controlling terminal, wherever its streams lead. */
export function hasTerminal(): boolean {
  return (terminalFound ??= withTerminalFile(() => true) ?? false);
}

export function isInForeground(): boolean {
  return !platform.hasJobControl || platform.processes.find(process.pid)?.foreground === true;
}

/** Call this before a command can change the modes. In the background they belong to the shell. */
export function rememberTerminal(): void {
  if (savedModes === undefined && hasTerminal()) savedModes = isInForeground() ? stty('-g') : '';
}

/** Undoes what a killed editor or password prompt leaves behind. */
export function restoreTerminal(): void {
  if (!savedModes || !isInForeground()) return;
  if (stty('-g') !== savedModes) stty(savedModes);
  const stream = [ownStream('stderr'), ownStream('stdout')].find(({ isTTY }) => isTTY);
  if (process.env.TERM !== 'dumb') void stream?.write(SHOW_CURSOR);
}

function stty(argument: string): string {
  // execa's types list only the descriptors 0 to 9, though it passes any number on.
  const run = (fd: number) => runSystemProgram('stty', [argument], { stdin: fd as 0 });
  return withTerminalFile(run) ?? '';
}

/** Returns `undefined` if there is no terminal, if it has closed, or if `use` throws. */
function withTerminalFile<Result>(use: (fd: number) => Result): Result | undefined {
  const fd = attempt(() => openSync('/dev/tty', constants.O_RDWR | constants.O_NOCTTY));
  if (fd === undefined) return undefined;
  const result = attempt(() => use(fd));
  closeSync(fd);
  return result;
}

/** Returns the size of whichever stream is a terminal, or else 80 by 24. */
export function terminalSize(): { columns: number; rows: number } {
  const terminal = [ownStream('stdout'), ownStream('stderr')].find(({ isTTY }) => isTTY);
  return { columns: terminal?.columns ?? 80, rows: terminal?.rows ?? 24 };
}
