import { expect, it } from 'vitest';
import type { RunReport, TaskReport } from '../../../src/model/report.js';
import { colorsFor } from '../../../src/printers/colors.js';
import { hasSummary, summary } from '../../../src/printers/messages/summary.js';

const colors = colorsFor('stderr', false);
const success = { status: 'success', exitCode: 0, startMs: 0, durationMs: 5, tries: 1 } as const;
const failure = { kind: 'command', message: 'exited with code 3', exitCode: 3, task: 't' } as const;
const failed = { ...success, status: 'failed', exitCode: 3, failure } as const;

function runOf(tasks: (Partial<TaskReport> & { name: string })[]): RunReport {
  const reports = tasks.map((task) => ({ ...success, needs: [], steps: [], ...task }));
  return { version: 1, exitCode: 0, startedAt: '', durationMs: 1500, tasks: reports };
}

it('lines up the status and time of each task and host', async () => {
  const skipped = { ...success, status: 'skipped', tries: 0, reason: 'web2 failed' } as const;
  const hosts = [
    { ...success, host: 'web1' },
    { ...failed, host: 'web2' },
    { ...skipped, host: 'web3' },
  ];
  const report = runOf([
    { name: '构建', status: 'cached' },
    { name: 'lint', ...failed, allowed: true, tries: 2, durationMs: 1200 },
    { name: 'deploy', ...failed, hosts },
  ]);
  expect((await summary(colors, report)).split('\n')).toEqual([
    '✔ 构建    cached    5ms',
    '! lint    failed   1.2s  exit 3, 2 tries, allowed',
    '✖ deploy  failed    5ms  exit 3',
    '✔   web1  success   5ms',
    '✖   web2  failed    5ms  exit 3',
    '○   web3  skipped        web2 failed',
    '3 tasks in 1.5s: 1 cached, 2 failed (1 allowed)',
  ]);
  expect(hasSummary(runOf([{ name: 'deploy', hosts }]))).toBe(true);
  expect(hasSummary(runOf([{ name: 'deploy' }]))).toBe(false);
});

it('keeps to the failures and the slowest of 10,000 tasks', async () => {
  const tasks = Array.from({ length: 10_000 }, (_, n) => ({
    name: `t${n}`,
    ...(n === 17 && failed),
    durationMs: n,
  }));
  const lines = (await summary(colors, runOf(tasks))).split('\n');
  expect(lines).toHaveLength(13);
  expect(lines[0]).toMatch(/^✖ t17 +failed/);
  expect(lines.slice(-3)).toEqual([
    '✔ t9999  success   10s',
    '… and 9989 more; --report run.json lists all',
    '10000 tasks in 1.5s: 9999 succeeded, 1 failed',
  ]);
});
