import type { Outcome, RunReport, TaskReport } from '../model/report.js';
import type { LoggedFailure } from './failure-log.js';
import { causeOf, outputAndStackOf, factsOf, locationOf } from './failure-text.js';
import type { RunRecord } from './run-record.js';
import { escapeMarkup, withControlSymbols } from './text.js';

const SUITE = 'taskrunner';

interface TestCase {
  name: string;
  durationMs: number;
  result?: { tag: 'failure' | 'error' | 'skipped'; message: string; type?: string };
  details: string;
}

/** Renders JUnit XML, with a test case for each task, or for each host of a task with `on`. */
export function renderJUnit({ report, failures }: RunRecord): string {
  const cases = report.tasks.flatMap((task) => casesOf(task, failures.get(task.name) ?? []));
  const count = (tag: string) => cases.filter(({ result }) => result?.tag === tag).length;
  if (report.exitCode !== 0 && count('failure') === 0) cases.push(unfinishedRun(report));
  const totals = {
    name: SUITE,
    tests: cases.length,
    failures: count('failure'),
    errors: count('error'),
    time: seconds(report.durationMs),
  };
  // The format's timestamp has neither a fraction nor a zone.
  const suite = { ...totals, skipped: count('skipped'), timestamp: report.startedAt.slice(0, 19) };
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes(totals)}>`,
    `  <testsuite${attributes(suite)}>`,
    ...cases.map(renderCase),
    '  </testsuite>',
    '</testsuites>\n',
  ].join('\n');
}

function casesOf(task: TaskReport, failures: readonly LoggedFailure[]): TestCase[] {
  const on = (host?: string) => failures.filter((failure) => failure.host === host);
  const hosts = task.hosts ?? [];
  const cases = hosts.map((host) =>
    caseOf(`${task.name} (${host.host})`, { ...host, allowed: task.allowed }, on(host.host)),
  );
  const failedAsWhole =
    task.status === 'failed' && hosts.every(({ status }) => status !== 'failed');
  if (hosts.length === 0 || failedAsWhole) cases.push(caseOf(task.name, task, on(undefined)));
  return cases;
}

function caseOf(name: string, outcome: Outcome, failures: readonly LoggedFailure[]): TestCase {
  const { status, allowed, failure, reason, durationMs } = outcome;
  const testCase: TestCase = { name, durationMs, details: failures.map(describe).join('\n\n') };
  if (status === 'failed' && !allowed) {
    const [message = status] = failure ? causeOf(failure).split('\n') : [];
    testCase.result = { tag: 'failure', message, type: failure?.kind };
  } else if (status === 'skipped' || status === 'cancelled') {
    testCase.result = { tag: 'skipped', message: reason ? `${status}: ${reason}` : status };
  }
  return testCase;
}

/** Without this, an interrupted run would show as all green. */
function unfinishedRun({ signal, exitCode }: RunReport): TestCase {
  const message = signal ? `interrupted by ${signal}` : `ended with code ${exitCode}`;
  return { name: '(the run)', durationMs: 0, result: { tag: 'error', message }, details: message };
}

function describe(logged: LoggedFailure): string {
  const { failure, allowed } = logged;
  const heading = `${locationOf(failure)}: ${causeOf(failure)}${allowed ? ' (allowed)' : ''}`;
  const facts = factsOf(failure).map(([label, value]) => `${label}: ${value}`);
  return [heading, ...facts, '', outputAndStackOf(logged)].join('\n').trimEnd();
}

function renderCase({ name, durationMs, result, details }: TestCase): string {
  const start = `    <testcase${attributes({ name, classname: SUITE, time: seconds(durationMs) })}`;
  if (!result && !details) return `${start}/>`;
  const { tag, ...rest } = result ?? { tag: 'system-out' };
  return `${start}>\n      <${tag}${attributes(rest)}>${escapeMarkup(details)}</${tag}>\n    </testcase>`;
}

function attributes(values: Record<string, string | number | undefined>): string {
  return Object.entries(values)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => ` ${name}="${escapeMarkup(withControlSymbols(String(value)))}"`)
    .join('');
}

function seconds(ms: number): string {
  return (ms / 1000).toFixed(3);
}
