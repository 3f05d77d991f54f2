import type { ChalkInstance } from 'chalk';
import { formatDuration } from '../../model/text/duration.js';
import { isFailure, type Outcome, type RunReport, type Status } from '../../model/report.js';
import { counted } from '../../model/text/words.js';
import { isAllowed, markOf, remarksOn, timeOf } from './outcomes.js';
import { escapeLine } from './titles.js';

/** A longer summary lists only the failures and the slowest rows. */
const MOST_ROWS = 100;
const SLOWEST_ROWS = 10;
/** A longer name is not cut, but sticks out of its column. */
const WIDEST_NAME = 48;

const COUNTED_AS: Record<Status, string> = {
  success: 'succeeded',
  cached: 'cached',
  failed: 'failed',
  cancelled: 'cancelled',
  skipped: 'skipped',
};

export interface SummaryRow {
  name: string;
  host?: string;
  outcome: Outcome;
}

export function hasSummary({ tasks }: RunReport): boolean {
  return tasks.length > 1 || (tasks[0]?.hosts?.length ?? 0) > 1;
}

/** Lists the status and time of each task and host, then the totals. */
export async function summary(colors: ChalkInstance, report: RunReport): Promise<string> {
  const { rows, leftOut } = summaryRows(report);
  const names = rows.map(({ name, host }, index) => {
    if (host === undefined) return escapeLine(name);
    return escapeLine(rows[index - 1]?.name === name ? `  ${host}` : `${name} on ${host}`);
  });
  const widthOf = names.some((name) => /[^ -~]/.test(name))
    ? (await import('string-width')).default
    : (name: string) => name.length;
  const width = Math.min(WIDEST_NAME, Math.max(...names.map((name) => widthOf(name))));
  const statusWidth = Math.max(...rows.map(({ outcome }) => outcome.status.length));
  const timeWidth = Math.max(...rows.map(({ outcome }) => timeOf(outcome).length));
  const lines = rows.map(({ outcome }, index) => {
    const name = names[index] ?? '';
    const status = outcome.status.padEnd(statusWidth);
    const cells = [
      `${markOf(colors, outcome)} ${name}${' '.repeat(Math.max(0, width - widthOf(name)))}`,
      isFailure(outcome) ? colors.red(status) : status,
      timeOf(outcome).padStart(timeWidth),
      colors.dim(noteOn(outcome)),
    ];
    return cells.join('  ').trimEnd();
  });
  if (leftOut > 0) lines.push(colors.dim(`… and ${leftOut} more; --report run.json lists all`));
  return [...lines, colors.bold(totals(report))].join('\n');
}

export function summaryRows({ tasks }: RunReport): { rows: SummaryRow[]; leftOut: number } {
  const all = tasks.flatMap((task): SummaryRow[] => [
    { name: task.name, outcome: task },
    ...(task.hosts ?? []).map((outcome) => ({ name: task.name, host: outcome.host, outcome })),
  ]);
  if (all.length <= MOST_ROWS) return { rows: all, leftOut: 0 };
  const wrong = [
    ...all.filter(({ outcome }) => isFailure(outcome)),
    ...all.filter(({ outcome }) => isAllowed(outcome)),
  ];
  const ran = all.filter(({ outcome }) => timeOf(outcome) !== '');
  const slowest = ran.toSorted((a, b) => b.outcome.durationMs - a.outcome.durationMs);
  const chosen = new Set([...wrong.slice(0, MOST_ROWS), ...slowest.slice(0, SLOWEST_ROWS)]);
  return { rows: all.filter((row) => chosen.has(row)), leftOut: all.length - chosen.size };
}

/** Returns a line such as `3 tasks in 1.2s: 2 succeeded, 1 failed`. */
export function totals({ tasks, durationMs, signal }: RunReport): string {
  const counts = Object.entries(COUNTED_AS).flatMap(([status, word]) => {
    const those = tasks.filter((task) => task.status === status);
    const allowed = those.filter(isAllowed).length;
    if (those.length === 0) return [];
    return `${those.length} ${word}${allowed > 0 ? ` (${allowed} allowed)` : ''}`;
  });
  const line = `${counted(tasks.length, 'task')} in ${formatDuration(durationMs)}: ${counts.join(', ')}`;
  return signal ? `${line}; interrupted by ${signal}` : line;
}

export function noteOn(outcome: Outcome): string {
  const { failure, reason, status } = outcome;
  const ending = failure?.kind === 'timeout' ? 'timed out' : failure?.signal;
  const cause = status === 'failed' && failure ? (ending ?? `exit ${failure.exitCode}`) : reason;
  return escapeLine([cause, ...remarksOn(outcome)].filter(Boolean).join(', '));
}
