import { lstatSync, readdirSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import type { RunReport } from '../../src/model/report.js';
import { openReports } from '../../src/reports/open-reports.js';
import { project, withConfig } from '../harness/project.js';

const NAMES = ['run.json', 'run.xml', 'run.html', 'run.trace.json', 'run.sh'];
const ALL = NAMES.flatMap((name) => ['--report', `out/${name}`]);

describe('a report is written', () => {
  test('in each form after a failure, in a folder that did not exist', async () => {
    const tasks = {
      a: 'true',
      b: { needs: ['a'], run: 'exit 3' },
      c: { needs: ['b'], run: 'true' },
    };
    const p = withConfig({ tasks });
    expect((await p.run(['c', ...ALL])).code).toBe(3);
    expect(readdirSync(p.path('out')).sort()).toEqual(NAMES.toSorted());
    expect(JSON.parse(p.read('out/run.json'))).toMatchObject({
      version: 1,
      exitCode: 3,
      tasks: [
        { name: 'a', status: 'success', exitCode: 0 },
        { name: 'b', status: 'failed', exitCode: 3, steps: [{ status: 'failed' }] },
        { name: 'c', status: 'skipped', exitCode: null },
      ],
    });
    expect(JSON.parse(p.read('out/run.trace.json'))).toHaveProperty('traceEvents');
  });

  test('after an interrupt, and shows no success', async () => {
    const p = withConfig({ tasks: { slow: 'echo started; sleep 300' } });
    const running = p.start(['slow', ...ALL]);
    await running.stdout.waitFor('started');
    running.kill('SIGINT');
    expect((await running.ended).signal).toBe('SIGINT');
    const report = JSON.parse(p.read('out/run.json')) as RunReport;
    expect(report).toMatchObject({ exitCode: 130, signal: 'SIGINT' });
    expect(p.read('out/run.xml')).toContain('<error message="interrupted by SIGINT">');
    expect(p.read('out/run.html')).toContain('Interrupted by SIGINT');
  });

  test('when a task has removed its folder', async () => {
    const p = withConfig({ tasks: { clean: 'rm -r out' } });
    expect((await p.run(['clean', '--report', 'out/run.json'])).code).toBe(0);
    expect(p.exists('out/run.json')).toBe(true);
  });

  test('through a link', async () => {
    const p = withConfig({ tasks: { a: 'true' } }, { 'real.json': 'old' });
    symlinkSync('real.json', p.path('link.json'));
    await p.run(['a', '--report', 'link.json']);
    expect(lstatSync(p.path('link.json')).isSymbolicLink()).toBe(true);
    expect(JSON.parse(p.read('real.json'))).toMatchObject({ exitCode: 0 });
  });

  test('without secrets', async () => {
    const tasks = { leak: { run: 'echo "token $TOKEN"; exit 1' } };
    const p = withConfig({ secrets: { TOKEN: { env: 'GIVEN' } }, tasks });
    await p.run(['leak', ...ALL], { env: { GIVEN: 'hunter2-hunter2' } });
    expect(p.read('out/run.xml')).toContain('token ***');
    expect(NAMES.filter((name) => p.read(`out/${name}`).includes('hunter2'))).toEqual([]);
  });
});

test.each([
  ['run.txt', /names no kind of report[^]*\.trace\.json, \.json, \.xml, \.html, \.sh/],
  ['file/run.json', /a file is in the place of one of its folders/],
  ['folder.json', /it is a folder/],
  [`${'x'.repeat(300)}.json`, /the name is too long/],
])(
  'a bad path (%#) is refused before the run, and an earlier report is kept',
  async (name, message) => {
    const files = { file: '', 'folder.json/x': '', 'kept.json': 'earlier' };
    const p = withConfig({ tasks: { a: 'touch ran' } }, files);
    const { code, stderr } = await p.run(['a', '--report', 'kept.json', '--report', name]);
    expect(stderr).toMatch(message);
    expect(code).toBe(2);
    expect(p.read('kept.json')).toBe('earlier');
    expect(readdirSync(p.root).filter((file) => /^ran$|\.tmp$/.test(file))).toEqual([]);
  },
);

test('a report that fails at the end fails the run, and the others are written', async () => {
  const p = withConfig({ tasks: { a: 'mkdir -p run.xml/in-the-way' } });
  const { code, stderr } = await p.run(['a', '--report', 'run.xml', '--report', 'run.json']);
  expect(stderr).toContain(`Could not write the report ${p.path('run.xml')}`);
  expect(code).not.toBe(0);
  expect(p.exists('run.json')).toBe(true);
});

test('only the forms that show output ask for it', async () => {
  const { path } = project();
  const opened = await Promise.all(NAMES.map((name) => openReports([path(name)], () => {})));
  expect(opened.map(({ keepsOutput }) => keepsOutput)).toEqual([false, true, true, false, false]);
});

test.each([
  ['--report', 'package.json'],
  ['--report', 'taskrunner.config.json'],
  ['--pack', '.env'],
])("%s can't write over %s", async (flag, file) => {
  const p = withConfig(
    { envFiles: ['.env'], tasks: { t: 'touch ran' } },
    { 'package.json': {}, '.env': 'A=1' },
  );
  const before = p.read(file);
  const { code, stderr } = await p.run(['t', flag, file]);
  expect([code, p.read(file), p.exists('ran')]).toEqual([2, before, false]);
  expect(stderr).toContain("one of the project's own files");
});
