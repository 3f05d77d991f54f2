import type { Failure, RunReport, StepReport, TaskReport } from '../../model/report.js';
import { folderName } from '../../model/text/describe.js';
import { failureKey, messageWithSignal } from '../messages/failure-report.js';
import { isAllowed, timeOf } from '../messages/outcomes.js';
import { noteOn, summaryRows, totals } from '../messages/summary.js';
import { escapeLine, escapeLines, titleOfFailure } from '../messages/titles.js';

/** With the bounds on rows and texts, this keeps a summary well under GitHub's 1 MiB. */
const MOST_FAILURES = 20;

const EMOJI = { success: '✅', cached: '✅', failed: '❌', cancelled: '🚫', skipped: '⏭️' };

/** Renders the run in GitHub's Markdown. */
export function jobSummary(report: RunReport): string {
  const { rows, leftOut } = summaryRows(report);
  const table = rows.map(({ name, host, outcome }) => {
    const cells = [
      plain(host === undefined ? name : `${name} on ${host}`),
      `${isAllowed(outcome) ? '⚠️' : EMOJI[outcome.status]} ${outcome.status}`,
      timeOf(outcome),
      plain(noteOn(outcome)),
    ];
    return `| ${cells.join(' | ')} |`;
  });
  const blocks = [
    `### ${totals(report)}`,
    ['| Task | Status | Time | Note |', '| --- | --- | ---: | --- |', ...table].join('\n'),
    ...(leftOut > 0 ? [`… and ${leftOut} more.`] : []),
    ...failuresOf(report).slice(0, MOST_FAILURES).flatMap(failureBlocks),
  ];
  return `\n${blocks.join('\n\n')}\n\n`;
}

function failureBlocks({ failure, allowed }: FoundFailure): string[] {
  const { commandLine, cwd } = failure;
  const details = [
    messageWithSignal(failure),
    commandLine && `command: ${commandLine}`,
    cwd && `folder:  ${folderName(cwd)}`,
  ];
  const text = shortened(escapeLines(details.filter(Boolean).join('\n')));
  const longestRun = Math.max(2, ...(text.match(/`+/g) ?? []).map((run) => run.length));
  const fence = '`'.repeat(longestRun + 1);
  return [
    `#### ${plain(titleOfFailure(failure))} failed${allowed ? ' (allowed)' : ''}`,
    `${fence}text\n${text}\n${fence}`,
  ];
}

function plain(text: string): string {
  return shortened(escapeLine(text))
    .replace(/[\\`*_[\]|~$]/g, '\\$&')
    .replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}

const LONGEST_TEXT = 2000;

export interface FoundFailure {
  failure: Failure;
  allowed: boolean;
}

/** Lists each failure once, leaving out those that a retry fixed. */
export function failuresOf({ tasks }: RunReport): FoundFailure[] {
  const found = new Map<string, FoundFailure>();
  const visit = (report: TaskReport | StepReport, withinAllowed: boolean) => {
    const allowed = withinAllowed || report.allowed === true;
    for (const step of report.steps ?? []) visit(step, allowed);
    const { failure, status } = report;
    if (!failure || status !== 'failed') return;
    found.set(`${allowed} ${failureKey(failure)}`, { failure, allowed });
  };
  for (const task of tasks) visit(task, false);
  return [...found.values()];
}

export function shortened(text: string): string {
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text;
}
