import type { Failure, RunReport, StepReport, TaskReport } from '../../model/report.js';
import { failureKey } from '../messages/failure-report.js';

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
