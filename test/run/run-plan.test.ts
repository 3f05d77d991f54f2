import { expect, test } from 'vitest';
import { fakeRun } from '../harness/fake-run.js';

test("a report gives the run's start as toISOString writes it", async () => {
  const before = Date.now();
  const { startedAt } = (await fakeRun({ tasks: { a: 'a' } }, ['a'])).report;
  expect(startedAt).toBe(new Date(startedAt).toISOString());
  expect(Date.parse(startedAt)).toBeGreaterThanOrEqual(before);
  expect(Date.parse(startedAt)).toBeLessThanOrEqual(Date.now());
});
