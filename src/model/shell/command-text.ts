import type { ProcessCommand } from '../command.js';
import { quote } from './quote.js';

/** Writes a command so that it can be pasted into a POSIX shell. */
export function commandText(command: ProcessCommand): string {
  return isArgv(command) ? quote(command) : command.toString();
}

export function isArgv(command: unknown): command is readonly string[] {
  return Array.isArray(command);
}
