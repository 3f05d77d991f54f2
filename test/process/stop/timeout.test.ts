import { expect, test } from 'vitest';
import type { Clock } from '../../../src/process/clock.js';
import { startTimeout } from '../../../src/process/stop/timeout.js';

test('a timeout does not count the time of its pauses, even if they overlap', () => {
  let now = 0;
  const timers = new Map<() => void, number>();
  const clock: Clock = {
    now: () => now,
    after(ms, callback) {
      timers.set(callback, now + ms);
      return () => timers.delete(callback);
    },
  };
  const expiries: unknown[] = [];
  const timeout = startTimeout(clock, 100, (expiry) => expiries.push(expiry));
  now = 10;
  const resumeFirst = timeout.pause();
  now = 20;
  const resumeSecond = timeout.pause();
  resumeFirst();
  expect(timers.size).toBe(0);
  now = 50;
  resumeSecond();
  expect([...timers.values()]).toEqual([140]);
  for (const callback of timers.keys()) callback();
  expect(expiries).toEqual([{ message: 'timed out after 100ms', exitCode: 124 }]);
});
