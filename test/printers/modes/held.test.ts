import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { withConfig } from '../../harness/project.js';
import { timeless, until } from '../written.js';

const numbers = (count: number) => Array.from({ length: count }, (_, n) => `${n + 1}\n`).join('');
const logIn = (stderr: string) => /full log: (\S+)/.exec(stderr)?.[1] ?? 'no log';

describe('on-error', () => {
  const onError = (t: unknown, files = {}) =>
    withConfig({ output: 'on-error', tasks: { t } }, files);

  it('shows nothing and keeps no log after a success', async () => {
    const p = onError('seq 200000');
    const { stdout, stderr } = await p.run(['t']);
    expect([stdout, timeless(stderr)]).toEqual(['', '▸ t\n✔ t T\n']);
    expect(readdirSync(p.path('.taskrunner/logs'))).toEqual([]);
  });

  it('replays the last lines of each stream, counts the rest and keeps all in a log', async () => {
    const p = onError({ run: 'echo early >&2; seq 200000; exit 4', maxLines: 2 });
    const { code, stdout, stderr } = await p.run(['t']);
    expect([code, stdout]).toEqual([4, '199999\n200000\n']);
    expect(stderr).toMatch(
      /── t \(199998 earlier lines left out\)\nearly\n── full log: \S+\n✖ t failed/,
    );
    expect(p.read(logIn(stderr)).replace('early\n', '') === numbers(200_000)).toBe(true);
  });

  it('replays both streams in order, and only the step that failed', async () => {
    const p =
      withConfig(`{ output: 'on-error', tasks: { t: { steps: ['echo fine | rev', { name: 'bad', run() {
      console.log('1'); console.error('2'); console.log('3'); throw new Error('no');
    } }] } } }`);
    const { stdout } = await p.shell('$R -s t 2>&1');
    expect(stdout).toMatch(/^── t › bad\n1\n2\n3\n── full log/);
  });

  it('replays a try that failed, and not the one that succeeded', async () => {
    const run = 'echo x >> tries; n=$(wc -l < tries); echo try $n; [ $n = 2 ]';
    const p = onError({ steps: [{ name: 's', run, retry: { times: 2, delay: 0 } }] });
    const { code, stdout, stderr } = await p.run(['t']);
    expect([code, stdout]).toEqual([0, 'try 1\n']);
    expect(stderr).toContain('↻ t › s: exited with code 1; try 2 of 3\n');
  });

  it('replays after a timeout', async () => {
    const p = withConfig(`{ output: 'on-error', tasks: { t: { timeout: 300, run({ exec }) {
      console.log('so far'); return exec('sleep 300');
    } } } }`);
    expect(await p.run(['t'])).toMatchObject({ code: 124, stdout: 'so far\n' });
  });

  it("replays the output of a service that dies before it's ready", async () => {
    const p = withConfig({
      output: 'on-error',
      tasks: {
        db: { service: true, ready: { log: 'listening' }, run: 'echo port taken | tr a-z A-Z' },
        t: { needs: ['db'], run: 'true' },
      },
    });
    const { code, stdout } = await p.run(['t']);
    expect([code === 0, stdout]).toEqual([false, 'PORT TAKEN\n']);
  });

  it('costs a warning if no log can be written', async () => {
    const p = onError('seq 200000; exit 4', { '.taskrunner': 'a file in the way' });
    const { code, stdout, stderr } = await p.run(['t']);
    expect([code, stdout.split('\n').length]).toEqual([4, 1001]);
    expect(stderr).toContain('warning: The full log could not be written');
  });
});

describe('grouped', () => {
  const tasks = {
    a: `echo a1; touch a; ${until('b')}; seq 300000; printf a2`,
    b: `${until('a')}; echo b1; touch b; seq 300000; printf b2`,
  };

  it("shows each task's whole output in one piece", async () => {
    const { stdout } = await withConfig({ tasks }).run(['-o', 'grouped', '-p', 'a', 'b']);
    const shape = stdout.replaceAll(numbers(300_000), '…\n').slice(0, 100);
    expect(['a1\n…\na2\nb1\n…\nb2', 'b1\n…\nb2\na1\n…\na2']).toContain(shape);
  });

  it('shows it in parts, and loses nothing, if the disk takes none', async () => {
    const p = withConfig({ tasks: { t: 'seq 600000' } });
    const { code, stdout, stderr } = await p.run(['-o', 'grouped', 't'], {
      env: { TMPDIR: p.path('missing') },
    });
    expect([code, stdout === numbers(600_000)]).toEqual([0, true]);
    expect(stderr.match(/warning: .* shown in parts/g)).toHaveLength(1);
  });

  it("keeps a called task's output with its caller's, and labels only parallel steps", async () => {
    const branches = [
      { name: 'x', run: 'printf 3' },
      { name: 'y', run: 'printf 4' },
    ];
    const p = withConfig({
      output: 'grouped',
      tasks: {
        inner: 'echo 2',
        t: { steps: ['echo 1', { task: 'inner' }, { parallel: branches }] },
      },
    });
    const { stdout, stderr } = await p.run(['t']);
    expect(stdout).toMatch(/^1\n2\n(\[[^\]]*(x\] 3|y\] 4)\n){2}$/);
    expect(stderr.match(/^── .*/gm)).toEqual(['── t']);
  });

  it('puts the failure after the output', async () => {
    const p = withConfig({ output: 'grouped', tasks: { t: 'printf out; exit 2' } });
    expect((await p.shell('$R t 2>&1')).stdout).toMatch(/^▸ t\n── t\nout\n✖ t failed/);
  });
});

it.each(['on-error', 'grouped'])('%s shows what it holds after an interrupt', async (output) => {
  const p = withConfig({ output, tasks: { t: 'echo so far; touch started; sleep 300' } });
  const run = p.start(['t']);
  await expect.poll(() => p.exists('started')).toBe(true);
  run.kill('SIGTERM');
  expect(await run.ended).toMatchObject({ signal: 'SIGTERM', stdout: 'so far\n' });
});
