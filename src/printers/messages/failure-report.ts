import type { ChalkInstance } from 'chalk';
import { folderName } from '../../model/text/describe.js';
import type { Failure } from '../../model/report.js';
import { mark } from './outcomes.js';
import { escapeLines, titleOfFailure } from './titles.js';

/** Says what failed, why, and how to run it again by hand. */
export function failureReport(colors: ChalkInstance, failure: Failure, allowed = false): string {
  const [first = '', ...rest] = escapeLines(messageWithSignal(failure)).trimEnd().split('\n');
  const status = allowed ? 'failed (allowed):' : colors.red('failed:');
  const title = colors.bold(titleOfFailure(failure));
  const frames = failure.stack ? escapeLines(failure.stack).trimEnd().split('\n') : [];
  const command = field(colors, 'command:', failure.commandLine);
  const folder = field(colors, 'folder: ', failure.cwd && folderName(failure.cwd));
  return [
    `${mark(colors, allowed ? 'allowed' : 'failed')} ${title} ${status} ${first}`,
    ...rest.map((line) => `  ${line}`),
    ...frames.map((frame) => `    ${colors.dim(frame.trim())}`),
    ...(command.join().includes('\n') ? [...folder, ...command] : [...command, ...folder]),
  ].join('\n');
}

export function messageWithSignal({ message, signal }: Failure): string {
  return signal && !message.includes(signal) ? `${message} (${signal})` : message;
}

/** The key is the same for a failure and for its copies in the enclosing steps and tasks. */
export function failureKey({ task, step, host, message, commandLine }: Failure): string {
  return JSON.stringify([task, step, host, message, commandLine]);
}

function field(colors: ChalkInstance, name: string, value: string | undefined): string[] {
  if (!value) return [];
  const text = escapeLines(value).trimEnd();
  // Indenting a script would change its here-documents and quoted line breaks.
  return [`  ${colors.dim(name)}${text.includes('\n') ? '\n' : ' '}${text}`];
}
