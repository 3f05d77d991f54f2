import { existsSync, mkdtempSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { withConfig } from '../../harness/project.js';
import { BUILD, FAILING, MAY_FAIL, rig, treeOf } from '../rig.js';

type Rig = ReturnType<typeof rig>;

const COMMIT = 'git add -A; git -c user.name=test -c user.email=test@example.invalid commit -qm x';
const GENERATE = { run: 'cp schema lib/made', inputs: ['schema'], outputs: ['lib'] };

/** Lists the texts of the files in one folder of .taskrunner. */
const keptIn = (r: Pick<Rig, 'path'>, folder = 'displaced') =>
  Object.values(treeOf(r.path('.taskrunner', folder)))
    .filter((description) => description.includes(' '))
    .map((description) => description.slice(4));

describe('a file that git tracks', () => {
  const generator = () => rig({ tasks: { build: GENERATE } }, { schema: '1', 'lib/hand': 'mine' });

  test.each<[string, string, Record<string, string>?]>([
    ['in the repository', `git init -q; ${COMMIT}`],
    ['in a repository of its own', `git init -q; cd lib; git init -q; ${COMMIT}`],
    [
      'in a worktree',
      `mkdir main; mv lib/hand main; rmdir lib; cd main; git init -q; ${COMMIT}; git worktree add -q ../lib`,
    ],
    ['inside a hook', `git init -q; ${COMMIT}`, { GIT_INDEX_FILE: 'none', GIT_DIR: 'none' }],
    ['when git cannot answer', `git init -q; ${COMMIT}; echo damaged > .git/index`],
  ])('stays in place %s', async (_, line, env) => {
    const r = generator();
    r.sh(line);
    expect(await r.drive('build', { env })).toMatchObject({ ran: ['build'], notices: [] });
    r.sh('rm lib/made');
    expect(await r.drive('build', { env })).toMatchObject({ ran: [], notices: [] });
    expect([r.read('lib/hand'), r.read('lib/made')]).toEqual(['mine', '1']);
  });

  test('is never taken back to an old version, or brought back once it is removed', async () => {
    const r = generator();
    r.sh(`git init -q; ${COMMIT}`);
    await r.drive();
    r.write({ 'lib/hand': 'newer' });
    expect(await r.why()).toContain('lib/hand changed among its outputs');
    expect([await r.ran(), r.read('lib/hand'), await r.ran()]).toEqual(['build', 'newer', '']);
    r.sh('git rm -qf lib/hand');
    await r.drive();
    expect(r.exists('lib/hand')).toBe(false);
  });

  test('may be generated: it gets hits, and an edit of it is kept', async () => {
    const r = generator();
    await r.drive();
    r.sh(`rm -r .taskrunner/displaced; git init -q; ${COMMIT}`);
    r.write({ schema: '2' });
    await r.drive();
    r.write({ schema: '1' });
    expect([await r.ran(), r.read('lib/made'), keptIn(r)]).toEqual(['', '1', []]);
    r.write({ 'lib/made': 'edited' });
    await r.drive();
    expect([r.read('lib/made'), keptIn(r)]).toEqual(['1', ['edited']]);
  });

  test('is not stale after a generator has found it up to date', async () => {
    const run = 'cmp -s schema lib/made || cp schema lib/made';
    const r = rig({ tasks: { build: { ...GENERATE, run } } }, { schema: '1', 'lib/made': '1' });
    r.sh(`git init -q; ${COMMIT}`);
    for (const schema of ['1', '2', '1']) {
      r.write({ schema });
      await r.drive();
      expect(r.read('lib/made')).toBe(schema);
    }
  });
});

test('env files stay in place, and out of the entry', async () => {
  const files = { 'src/a': 'one', 'dist/.env.local': 'A=1', 'dist/vars': 'B=1' };
  const r = rig({ envFiles: ['dist/vars'], tasks: { build: BUILD } }, files);
  expect((await r.drive()).notices).toEqual([]);
  expect(Object.keys(treeOf(r.path('dist')))).toEqual(['.env.local', 'a', 'vars']);
  r.sh('rm dist/.env.local');
  await r.drive();
  expect(r.exists('dist/.env.local')).toBe(false);
});

describe('what another task of the run wrote', () => {
  const css = 'mkdir -p dist; cp style dist/a.css';
  const files = { 'src/a': 'one', style: 'red' };

  test('stays on a miss and on a hit, and is not restored in its place', async () => {
    const r = rig(
      { tasks: { css, build: BUILD, all: { steps: [{ task: 'css' }, { task: 'build' }] } } },
      files,
    );
    expect((await r.drive('all')).notices).toEqual([]);
    r.write({ style: 'blue' });
    expect((await r.drive('all')).notices).toEqual([]);
    expect(treeOf(r.path('dist'))).toEqual({ a: '644 one', 'a.css': '644 blue' });
    r.sh('rm -r dist');
    await r.drive();
    expect(treeOf(r.path('dist'))).toEqual({ a: '644 one' });
  });

  test('after it is no cause for a warning, unless that task is left out', async () => {
    const r = rig({ tasks: { build: BUILD, css: { needs: ['build'], run: css } } }, files);
    for (const style of ['red', 'blue', 'green']) {
      r.write({ style });
      expect([(await r.drive('css')).notices, keptIn(r)]).toEqual([[], []]);
    }
    expect((await r.drive()).notices).toEqual([expect.stringContaining('dist/a.css was among')]);
  });

  test('keeps a task that ran at the same time from being stored', async () => {
    const waitFor = (file: string) => `until [ -e ${file} ]; do sleep 0.02; done`;
    const tasks = {
      css: `${waitFor('dist/a')}; ${css}`,
      build: { ...BUILD, run: `${BUILD.run}; ${waitFor('dist/a.css')}` },
      all: { needs: ['css', 'build'] },
    };
    const r = rig({ concurrency: 2, tasks }, files);
    expect((await r.drive('all')).notices).toEqual([
      expect.stringContaining('css ran at the same time'),
    ]);
    expect([r.read('dist/a.css'), r.entries()]).toEqual(['red', []]);
  });
});

describe('nothing is deleted that no entry holds', () => {
  test.each([
    ['failed', FAILING, ':'],
    ['succeeded', {}, ':'],
    ['was stored, and the cache is gone', {}, 'rm -r .taskrunner/cache'],
  ])('a file saved during a run that %s', async (_, how, line) => {
    const r = rig({ tasks: { build: { ...BUILD, run: `${BUILD.run}; ${MAY_FAIL}` } } });
    await r.drive('build', { ...how, during: () => r.write({ 'dist/notes.md': 'mine' }) });
    r.sh(`${line}; touch src/b`);
    expect((await r.drive()).notices).toEqual([expect.stringContaining('dist/notes.md was among')]);
    expect(keptIn(r)).toEqual(['mine']);
  });

  test('however old it is', async () => {
    const old = '.taskrunner/displaced/2001-01-01T000000-aaaaaa/dist/x';
    const r = rig(undefined, { 'src/a': 'one', 'dist/y': 'new', [old]: 'old' });
    await r.drive();
    expect(keptIn(r)).toEqual(['old', 'new']);
  });

  test('yet edits, failures, renames and hits pile nothing up', async () => {
    const r = rig({ tasks: { build: { ...BUILD, run: `${BUILD.run}; ${MAY_FAIL}` } } });
    const notices: string[] = [];
    for (const [line, how] of [
      [':'],
      ['echo 2 > src/a', FAILING],
      ['echo 3 > src/a', FAILING],
      ['echo 4 > src/a'],
      ['mv src/a src/b'],
      ['mv src/b src/a'],
    ] as const) {
      r.sh(line);
      notices.push(...(await r.drive('build', how)).notices);
    }
    expect([notices, keptIn(r), keptIn(r, 'previous')]).toEqual([[], [], ['3\n']]);
  });
});

describe('what was set aside and not written again', () => {
  const run =
    'mkdir -p dist; cp src/a dist; if [ -e stop ]; then echo half; sleep 60; fi; cp src/b dist';
  const files = { 'src/a': '1', 'src/b': '1' };

  test.each(['timeout', 'SIGINT', 'SIGKILL'] as const)('comes back after %s', async (how) => {
    const tasks = { build: { ...BUILD, run } };
    const p = withConfig({ tasks }, files);
    await p.run(['build']);
    p.write({ 'src/a': '2', 'dist/notes': 'mine', stop: '' });
    if (how !== 'timeout') {
      const running = p.start(['build']);
      await running.waitFor('half');
      running.kill(how);
      await running.ended;
    }
    if (how !== 'SIGINT') {
      const build = { ...BUILD, run: 'mkdir -p dist; cp src/a dist; sleep 60', timeout: '2s' };
      p.write({
        'taskrunner.config.json': {
          tasks: { build: how === 'timeout' ? build : { ...BUILD, run: 'false' } },
        },
      });
      expect((await p.run(['build'])).code).not.toBe(0);
    }
    expect(treeOf(p.path('dist'))).toEqual({ a: '644 2', b: '644 1', notes: '644 mine' });
  });

  test.runIf(existsSync('/dev/shm'))('keeps its time and links across file systems', async () => {
    const r = rig(
      { tasks: { build: { ...BUILD, run: MAY_FAIL } } },
      { 'src/a': '', 'dist/x': 'mine' },
    );
    const far = mkdtempSync('/dev/shm/taskrunner-test-');
    onTestFinished(() => rmSync(far, { recursive: true }));
    symlinkSync(far, r.path('.taskrunner'));
    r.sh('touch -t 200101010000 dist/x; ln -s nowhere dist/link; mkdir dist/empty');
    const before = [treeOf(r.path('dist')), statSync(r.path('dist/x')).mtimeMs];
    await r.drive('build', FAILING);
    expect([treeOf(r.path('dist')), statSync(r.path('dist/x')).mtimeMs]).toEqual(before);
  });
});

test('--dry-run foresees a move and changes nothing, and --silent does not hide the move', async () => {
  const p = withConfig(
    { tasks: { build: BUILD } },
    { 'src/a': '', 'dist/notes': '', 'dist/.env': '' },
  );
  const before = treeOf(p.root);
  expect((await p.run(['build', '--dry-run'])).stdout).toContain(
    'may move to .taskrunner/displaced: dist/notes\n',
  );
  const { stdout } = await p.run(['build', '--dry-run', '--json']);
  expect(JSON.parse(stdout).tasks[0].displaces).toEqual(['dist/notes']);
  expect(treeOf(p.root)).toEqual(before);
  expect((await p.run(['build', '-s'])).stderr).toContain('dist/notes was among the outputs');
});

describe('outputs that match nothing', () => {
  test.each([
    [['dist'], ':'],
    [['dist'], 'mkdir dist'],
    [['out/a', 'dist'], ':'],
  ])('give no hit if the result is elsewhere: %j', async (outputs, line) => {
    const r = rig({
      tasks: { build: { ...BUILD, run: 'mkdir -p out; touch out/a out/b', outputs } },
    });
    r.sh(line);
    expect((await r.drive()).notices).toEqual([expect.stringContaining('matches nothing: dist')]);
    expect(await r.ran()).toBe('build');
  });

  test('are named on a hit too, if the other patterns hold the whole result', async () => {
    const r = rig({ tasks: { build: { ...BUILD, outputs: ['dist', '.next'] } } });
    const notices = [expect.stringContaining('matches nothing: .next')];
    expect([await r.drive(), await r.drive()]).toMatchObject([{ notices }, { ran: [], notices }]);
  });
});

test('a part that the outputs leave out is an input, unless the task writes there', async () => {
  const build = {
    run: 'mkdir -p out/cache; echo $$ > out/cache/x; cp out/template out/page',
    inputs: ['**'],
    outputs: ['out', '!out/cache', '!out/template'],
  };
  const r = rig({ tasks: { build } }, { 'out/template': '1' });
  expect([(await r.drive()).notices, await r.ran()]).toEqual([[], '']);
  r.write({ 'out/template': '2' });
  expect([await r.ran(), r.read('out/page'), await r.ran()]).toEqual(['build', '2', '']);
});
