import type { ChalkInstance } from 'chalk';
import { folderName } from '../../model/text/describe.js';
import type { Failure } from '../../model/report.js';
import { mark } from './outcomes.js';
import { printableLines, titleOfFailure } from './titles.js';

/** What failed, why, and how to run it again by hand. */
export function failureReport(colors: ChalkInstance, failure: Failure, allowed = false): string {
  const [first = '', ...rest] = printableLines(causeOf(failure)).trimEnd().split('\n');
  const verdict = allowed ? 'failed (allowed):' : colors.red('failed:');
  const title = colors.bold(titleOfFailure(failure));
  const frames = failure.stack ? printableLines(failure.stack).trimEnd().split('\n') : [];
  const command = field(colors, 'command:', failure.commandLine);
  const folder = field(colors, 'folder: ', failure.cwd && folderName(failure.cwd));
  return [
    `${mark(colors, allowed ? 'allowed' : 'failed')} ${title} ${verdict} ${first}`,
    ...rest.map((line) => `  ${line}`),
    ...frames.map((frame) => `    ${colors.dim(frame.trim())}`),
    ...(command.join().includes('\n') ? [...folder, ...command] : [...command, ...folder]),
  ].join('\n');
}

/** The message, with the signal if it doesn't name it. */
export function causeOf({ message, signal }: Failure): string {
  return signal && !message.includes(signal) ? `${message} (${signal})` : message;
}

/** The same for a failure and its repetitions in the reports of what is around it. */
export function failureKey({ task, step, host, message, commandLine }: Failure): string {
  return JSON.stringify([task, step, host, message, commandLine]);
}

function field(colors: ChalkInstance, name: string, value: string | undefined): string[] {
  if (!value) return [];
  const text = printableLines(value).trimEnd();
  // Indenting a script would change its here-documents and quoted line breaks.
  return [`  ${colors.dim(name)}${text.includes('\n') ? '\n' : ' '}${text}`];
}
