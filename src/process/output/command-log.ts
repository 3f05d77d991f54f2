import { appendFileSync } from 'node:fs';
import { quote, quoteFolder } from '../../model/shell/quote.js';

/** Appends a command to a file, as a line that can be pasted into a POSIX shell. */
export function logCommand(file: string, line: string, cwd: string, host?: string): void {
  const body = /[\n#;&|]/.test(line) ? quote(['sh', '-ec', line]) : line;
  const here = `cd ${quoteFolder(cwd)} && ${body}`;
  appendFileSync(file, host ? `${quote(['ssh', `ssh://${host}`, here])}\n` : `(${here})\n`);
}
