import { isAbsolute, relative } from 'node:path';
import type { StepRef, TaskRef } from '../../model/events.js';
import type { Failure } from '../../model/report.js';

/** Control characters, and those that break a line or turn the direction of text. */
const UNPRINTABLE = /[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

export type Subject = TaskRef | StepRef;

export function isStep(subject: Subject): subject is StepRef {
  return 'task' in subject;
}

/** Such as `deploy on web1 › upload`. */
export function titleOf(subject: Subject): string {
  if (!isStep(subject)) return title(subject.name, subject.host);
  return title(subject.task.name, subject.task.host, subject.implicit ? undefined : subject.name);
}

export function titleOfFailure({ task, host, step }: Failure): string {
  return title(task, host, step);
}

function title(task: string, host?: string, step?: string): string {
  const place = host === undefined ? task : `${task} on ${host}`;
  return printable(step === undefined ? place : `${place} › ${step}`);
}

/** One line that a terminal or a CI service shows and does not obey. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return character === '\n'
      ? '\\n'
      : code.length > 2
        ? `\\u${code}`
        : `\\x${code.padStart(2, '0')}`;
  });
}

/** As `printable`, but line breaks and tabs stay, and colours that a message brought go. */
export function printableLines(text: string): string {
  return text.replace(/\x1b\[[\d;]*m|\r(?=\n)/g, '').replace(/[^\n\t]+/g, printable);
}

/** Relative, if it lies beneath the user's folder. */
export function shortPath(path: string): string {
  try {
    const near = relative(process.cwd(), path);
    return printable(near.startsWith('..') || isAbsolute(near) ? path : near);
  } catch {
    // A task has removed that folder.
    return printable(path);
  }
}
