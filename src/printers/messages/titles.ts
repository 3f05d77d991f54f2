import type { StepRef, TaskRef } from '../../model/events.js';
import type { Failure } from '../../model/report.js';

/** Matches control characters, and those that break a line or change the direction of text. */
const UNPRINTABLE = /[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

export type TaskOrStep = TaskRef | StepRef;

export function isStep(subject: TaskOrStep): subject is StepRef {
  return 'task' in subject;
}

/** Returns a title such as `deploy on web1 › upload`. */
export function titleOf(subject: TaskOrStep): string {
  if (!isStep(subject)) return title(subject.name, subject.host);
  return title(subject.task.name, subject.task.host, subject.implicit ? undefined : subject.name);
}

export function titleOfFailure({ task, host, step }: Failure): string {
  return title(task, host, step);
}

function title(task: string, host?: string, step?: string): string {
  const place = host === undefined ? task : `${task} on ${host}`;
  return escapeLine(step === undefined ? place : `${place} › ${step}`);
}

/** Escapes the text into one line that a terminal or a CI service shows and does not obey. */
export function escapeLine(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    if (character === '\n') return '\\n';
    const code = character.charCodeAt(0).toString(16);
    return code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, '0')}`;
  });
}

/** Works like `escapeLine`, but keeps line breaks and tabs, and removes colour codes. */
export function escapeLines(text: string): string {
  return text.replace(/\x1b\[[\d;]*m|\r(?=\n)/g, '').replace(/[^\n\t]+/g, escapeLine);
}
