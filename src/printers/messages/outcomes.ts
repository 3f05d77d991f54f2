import type { ChalkInstance } from 'chalk';
import { formatDuration } from '../../model/text/duration.js';
import type { Outcome } from '../../model/report.js';
import { escapeLine, escapeLines } from './titles.js';

/** Only the marks are coloured: yellow and green text is hard to read on a light theme. */
const MARKS = {
  success: ['green', '✔'],
  cached: ['green', '✔'],
  failed: ['red', '✖'],
  allowed: ['yellow', '!'],
  skipped: ['dim', '○'],
  cancelled: ['yellow', '■'],
  started: ['cyan', '▸'],
  retry: ['yellow', '↻'],
} as const;

export function mark(colors: ChalkInstance, kind: keyof typeof MARKS): string {
  const [color, symbol] = MARKS[kind];
  return colors[color](symbol);
}

export function markOf(colors: ChalkInstance, outcome: Outcome): string {
  return mark(colors, isAllowed(outcome) ? 'allowed' : outcome.status);
}

export function isAllowed(outcome: Outcome): boolean {
  return outcome.status === 'failed' && outcome.allowed === true;
}

/** Returns a line such as `✔ build 1.2s` or `○ deploy skipped: its condition is false`. */
export function outcomeLine(colors: ChalkInstance, title: string, outcome: Outcome): string {
  const status = outcome.status === 'success' ? '' : outcome.status;
  const reason = outcome.reason === undefined ? '' : `: ${escapeLine(outcome.reason)}`;
  const details = [timeOf(outcome), ...remarksOn(outcome)].filter(Boolean).join(', ');
  const aside = details && colors.dim(status ? `(${details})` : details);
  return [markOf(colors, outcome), title, status && status + reason, aside]
    .filter(Boolean)
    .join(' ');
}

/** The time is empty for a task or step that never ran. */
export function timeOf({ status, tries, durationMs }: Outcome): string {
  const ran = status === 'cached' || (status !== 'skipped' && tries > 0);
  return ran ? formatDuration(durationMs) : '';
}

export function remarksOn(outcome: Outcome): string[] {
  return [outcome.tries > 1 && `${outcome.tries} tries`, isAllowed(outcome) && 'allowed'].filter(
    (remark) => remark !== false,
  );
}

/** A heading stands above output that was held back. */
export function heading(colors: ChalkInstance, title: string, remark?: string): string {
  return `${colors.dim('──')} ${colors.bold(title)}${remark ? colors.dim(` (${remark})`) : ''}`;
}

export function warningLine(colors: ChalkInstance, message: string): string {
  return `${mark(colors, 'allowed')} ${colors.bold('warning:')} ${escapeLines(message)}`;
}
