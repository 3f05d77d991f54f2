import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { fakeRun } from '../../harness/fake-run.js';
import { withConfig } from '../../harness/project.js';
import { until } from '../../harness/shell-lines.js';

const holding = (lock: true | string) =>
  withConfig({
    tasks: {
      first: 'echo x >> starts',
      t: { lock, needs: ['first'], run: `echo inside; ${until('go')}` },
    },
  });

describe('a lock', () => {
  test('keeps a second run out before it starts anything, and names the holder', async () => {
    const p = holding(true);
    const holder = p.start(['t']);
    await holder.waitFor('inside');
    expect(await p.run(['t'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`pid ${holder.child.pid}`),
    });
    expect(p.read('starts')).toBe('x\n');
    p.write({ go: '' });
    await holder.ended;
    expect((await p.run(['t'])).code).toBe(0);
  });

  test('with a name holds across projects, and survives a killed holder', async () => {
    const name = `../${randomUUID()}`;
    const [one, other] = [holding(name), holding(name)];
    other.write({ go: '' });
    const holder = one.start(['t']);
    await holder.waitFor('inside');
    expect((await other.run(['t'])).stderr).toContain(one.root);
    holder.kill('SIGKILL');
    await holder.ended;
    expect((await other.run(['t'])).code).toBe(0);
  });

  test('is not taken over while the commands of a killed holder live', async () => {
    const run = `trap '' TERM; test ! -e pid || ! ps -o stat= -p $(cat pid) | grep -v Z || exit 9; test -e pid || { echo $$ > pid; echo inside; sleep 300; }`;
    const p = withConfig({ killTimeout: 1000, tasks: { t: { lock: true, run } } });
    const holder = p.start(['t']);
    await holder.waitFor('inside');
    holder.kill('SIGKILL');
    await holder.ended;
    expect((await p.run(['t'])).code).toBe(0);
  });

  test('makes the tasks of one run take turns', async () => {
    const lock = randomUUID();
    const c = { steps: [{ parallel: [{ task: 'a' }, { task: 'b' }] }] };
    const tasks = { a: { lock, run: 'a 10' }, b: { lock, run: 'b 10' }, c };
    const { report, commands } = await fakeRun({ tasks }, ['a', 'b', 'c'], { parallel: true });
    expect([report.exitCode, commands.map(({ start }) => start)]).toEqual([0, [0, 10, 20, 30]]);
  });
});
