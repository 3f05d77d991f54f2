import { expect, test } from 'vitest';
import { criticalPath } from '../../src/reports/critical-path.js';
import type { RunRecord } from '../../src/reports/run-record.js';
import { samplePlan, sampleRun, type Sketch, taskReport as ran } from './samples.js';

const pathOf = (run: RunRecord) =>
  criticalPath(run).map(({ task, durationMs }) => `${task.name} ${durationMs}`);

test('follows the need that ended last, not the longest', () => {
  const plan = samplePlan({ ship: { needs: ['long', 'late'] }, late: { needs: ['first'] } }, [
    'ship',
  ]);
  const tasks = [ran('long', 0, 50), ran('first', 0, 30), ran('late', 30, 60), ran('ship', 60, 70)];
  expect(pathOf(sampleRun(plan, tasks))).toEqual(['first 30', 'late 30', 'ship 10']);
});

test('counts the wait for an earlier named task, also by the needs of a later one', () => {
  const plan = samplePlan({ test: { needs: ['build'] } }, ['lint'], ['test']);
  const tasks = [ran('lint', 0, 10), ran('build', 10, 30), ran('test', 30, 70)];
  expect(pathOf(sampleRun(plan, tasks))).toEqual(['lint 10', 'build 20', 'test 40']);
});

test('does not chain tasks that were named side by side', () => {
  const run = sampleRun(samplePlan({}, ['a', 'b']), [ran('a', 0, 10), ran('b', 10, 30)]);
  expect(pathOf(run)).toEqual(['b 20']);
});

test('passes through groups and skipped tasks', () => {
  const sketches = {
    c: { needs: ['all'] },
    all: { group: true, needs: ['b'] },
    b: { needs: ['a'] },
  };
  const skipped = ran('b', 0, 0, { status: 'skipped', tries: 0 });
  const tasks = [ran('a', 0, 10), skipped, ran('all', 10, 10), ran('c', 10, 15)];
  expect(pathOf(sampleRun(samplePlan(sketches, ['c']), tasks))).toEqual(['a 10', 'c 5']);
});

test('counts a service until it is ready', () => {
  const plan = samplePlan({ e2e: { needs: ['db', 'build'] }, db: { service: true } }, ['e2e']);
  const tasks = [ran('db', 0, 105), ran('build', 0, 20), ran('e2e', 40, 100)];
  const run = sampleRun(plan, tasks, { readyMs: new Map([['db', 40]]) });
  expect(pathOf(run)).toEqual(['db 40', 'e2e 60']);
});

test('counts the need of a called task once', () => {
  const plan = samplePlan({ ship: { calls: ['pack'] }, pack: { needs: ['build'] } }, ['ship']);
  const run = sampleRun(plan, [ran('build', 0, 40), ran('ship', 0, 50)]);
  expect(pathOf(run)).toEqual(['build 40', 'ship 10']);
});

test('walks a chain of 10,000', () => {
  const sketches: Record<string, Sketch> = {};
  for (let at = 1; at < 10_000; at++) sketches[`t${at}`] = { needs: [`t${at - 1}`] };
  const tasks = Array.from({ length: 10_000 }, (_, at) => ran(`t${at}`, at, at + 1));
  expect(criticalPath(sampleRun(samplePlan(sketches, ['t9999']), tasks))).toHaveLength(10_000);
});
