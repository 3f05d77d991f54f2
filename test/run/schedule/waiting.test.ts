import { describe, expect, it } from 'vitest';
import { fakeRun } from '../../harness/fake-run.js';

/** Runs a group of five tasks in four slots, and returns the notices. */
async function noticesOf(group: string, prefix: string, ms: number, more: object = {}) {
  const names = [1, 2, 3, 4, 5].map((index) => `${prefix}${index}`);
  const tasks = Object.fromEntries(names.map((name) => [name, { run: `x ${ms}`, ...more }]));
  const config = { concurrency: 4, tasks: { ...tasks, [group]: { needs: names } } };
  const { events } = await fakeRun(config, [group]);
  return events.flatMap((event) => (event.type === 'notice' ? event.message : []));
}

describe('a task that waits for a slot', () => {
  it('is named once if servers hold them all', async () => {
    expect(await noticesOf('all', 'dev:', 600_000)).toEqual([
      'dev:5 waits for a free slot, behind dev:1, dev:2, dev:3, dev:4. Give "service: true" to tasks that keep running, so that they hold no slot, or pass -j 5.',
    ]);
    expect(await noticesOf('dev', 'app', 600_000)).toHaveLength(1);
  });

  it.each([
    ['all', 'build:', 600_000, {}],
    ['all', 'step', 600_000, {}],
    ['dev', 'app', 600_000, { timeout: '1h' }],
    ['dev', 'app', 1000, {}],
  ])('is no news in the group %s of %s, which take %i ms with %j', async (...args) => {
    expect(await noticesOf(...args)).toEqual([]);
  });
});

describe('a timeout', () => {
  const slow = { if: 'ask 60', run: 'work 60', timeout: 100 };

  it.each([slow, { steps: [slow] }])('covers the `if` and the work of %j together', async (t) => {
    const { report, commands } = await fakeRun({ tasks: { t } }, ['t']);
    expect(commands.at(-1)).toMatchObject({ name: 'work', end: 100, stopped: true });
    expect(report.tasks[0]?.failure).toMatchObject({
      exitCode: 124,
      message: 'timed out after 100ms',
    });
  });

  it('starts again for a retry', async () => {
    const { report } = await fakeRun({ tasks: { t: { ...slow, retry: 1 } } }, ['t']);
    expect(report.tasks[0]).toMatchObject({ status: 'success', tries: 2 });
  });
});
