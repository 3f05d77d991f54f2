import { chmodSync, mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { project, withConfig } from '../harness/project.js';
import { says, startWatch, watchIn, watching } from './watching.js';

const on = (name: string, more = {}) => ({ inputs: [`${name}/**`], run: says(name), ...more });

describe('a change reruns', () => {
  test('the tasks that it touches and those that need them, and no others', async () => {
    const tasks = {
      a: on('a'),
      b: on('b'),
      c: on('c', { needs: ['a'] }),
      all: { needs: ['b', 'c'] },
    };
    const w = await watching(tasks, { 'a/x': '', 'b/x': '', 'c/x': '' }, 'all', '--force');
    expect(w.first.sort()).toEqual(['a', 'b', 'c']);
    expect(await w.after({ 'a/x': '1' })).toEqual(['a', 'c']);
    expect(await w.after({ 'c/x': '1' })).toEqual(['c']);
    expect(w.output()).toContain('a/x changed: running a, c, all.');
  });

  test('through the cache, whose keys still cover the needs that are not rerun', async () => {
    const b = on('b', { needs: ['a'], outputs: ['out'], run: 'cat a/x b/x > out' });
    const w = await watching({ a: on('a'), b }, { 'a/x': '1', 'b/x': '1' }, 'b');
    for (const [file, text, built] of [
      ['b/x', '2', '12'],
      ['a/x', '2', '22'],
      ['b/x', '1', '21'],
      ['b/x', '2', '22'],
    ] as const) {
      await w.after({ [file]: text });
      expect(w.read('out')).toBe(built);
    }
    expect(w.output().split('changed:').at(-1)).toMatch(/b.*cached/);
  });

  test('a task that calls the touched one', async () => {
    const tasks = {
      a: on('a'),
      b: on('b'),
      outer: { steps: [{ task: 'a' }, { task: 'b' }] },
      c: on('c'),
    };
    const w = await watching(tasks, { 'a/x': '' }, 'outer', 'c', '--force');
    expect(await w.after({ 'a/x': '1' })).toEqual(['a', 'b']);
  });

  test('in a workspace, by the inputs of each package', async () => {
    const manifest = (name: string, dependencies = {}) => ({
      name,
      dependencies,
      scripts: { build: says(name) },
    });
    const p = project({
      'package.json': { workspaces: ['packages/*'] },
      'packages/lib/package.json': manifest('lib'),
      'packages/app/package.json': manifest('app', { lib: '*' }),
    });
    const w = await watchIn(p, ['-r', 'build']);
    expect(await w.after({ 'packages/app/x': '' })).toEqual(['app']);
    expect(await w.after({ 'packages/lib/x': '' })).toEqual(['lib', 'app']);
  });
});

describe('a run follows', () => {
  test('a file in a new folder, a save by rename, a new mode and a removal', async () => {
    const w = await watching({ a: on('a') }, {}, 'a');
    expect(await w.after({ 'a/new/deep/.x': '1' })).toEqual(['a']);
    for (const text of ['2', '3']) {
      w.write({ draft: text });
      expect(await w.after(() => renameSync(w.path('draft'), w.path('a/new/deep/.x')))).toEqual([
        'a',
      ]);
    }
    expect(await w.after(() => chmodSync(w.path('a/new/deep/.x'), 0o755))).toEqual(['a']);
    expect(await w.after(() => rmSync(w.path('a/new'), { recursive: true }))).toEqual(['a']);
  });

  test('an edit in a folder that was replaced, as by a checkout', async () => {
    const w = await watching({ a: on('a') }, { 'a/in/x': '1' }, 'a');
    const replace = () => {
      rmSync(w.path('a'), { recursive: true });
      w.write({ 'a/in/x': '2' });
    };
    expect(await w.after(replace)).toEqual(['a']);
    expect(await w.after({ 'a/in/x': '3' })).toEqual(['a']);
  });

  test('an edit behind a link or above the project, among loops and dangling links', async () => {
    const tasks = { a: { inputs: ['src/**', '../common/*.txt'], run: says('a') } };
    const p = project({
      'app/taskrunner.config.json': { tasks },
      'lib/x': '',
      'common/x.txt': '',
      one: '',
    });
    mkdirSync(p.path('app/src'));
    const links = {
      lib: '../../lib',
      one: '../../one',
      loop: '.',
      dangling: 'nowhere',
      self: 'self',
    };
    for (const [name, target] of Object.entries(links))
      symlinkSync(target, p.path('app/src', name));
    const w = await watchIn(p, ['a'], { cwd: 'app' });
    for (const file of ['lib/x', 'common/x.txt', 'one']) {
      expect(await w.after({ [file]: '1' })).toEqual(['a']);
    }
  });

  test('an edit during a run', async () => {
    const run = 'echo "ran:$(cat in)"; until [ -e go ]; do sleep 0.02; done';
    const w = startWatch(withConfig({ tasks: { a: { inputs: ['in'], run } } }, { in: 'old' }), [
      'a',
    ]);
    await w.running.waitFor('ran:old');
    expect(await w.after({ in: 'new', go: '' })).toEqual(['old', 'new']);
  });

  test('an edit where the system sends no events, with CHOKIDAR_USEPOLLING', async () => {
    const p = withConfig({ tasks: { a: on('a') } }, { 'a/x': '' });
    const w = await watchIn(p, ['a'], { env: { CHOKIDAR_USEPOLLING: '1' } });
    expect(await w.after({ 'a/x': '1' })).toEqual(['a']);
    expect(await w.after({ 'a/y': '1' })).toEqual(['a']);
    expect(await w.after({ 'a/y': '22' })).toEqual(['a']);
  });
});

describe('after a failure', () => {
  const fails = (name: string, more = {}) =>
    on(name, { run: `${says(name)}; test -e ${name}/ok`, ...more });

  test('a mend runs the task and what it held back', async () => {
    const w = await watching(
      { a: fails('a'), b: on('b', { needs: ['a'] }), c: on('c') },
      {},
      'b',
      'c',
    );
    expect(w.first).toEqual(['a']);
    expect(w.output()).toContain('Failing: a. Waiting for changes.');
    expect(await w.after({ 'a/ok': '' })).toEqual(['a', 'b', 'c']);
  });

  test('what waits for the failed task never runs as if it had succeeded', async () => {
    const w = await watching(
      { a: fails('a'), b: on('b', { needs: ['a'] }), c: on('c') },
      {},
      'b',
      'c',
    );
    expect(await w.after({ 'b/x': '' })).toEqual(['a']);
    expect(await w.after({ 'c/x': '' })).toEqual(['a']);
  });

  test('an unrelated change leaves the failed task alone, and still names it', async () => {
    const w = await watching({ a: fails('a'), b: on('b') }, {}, '-p', 'a', 'b');
    expect(await w.after({ 'b/x': '' })).toEqual(['b']);
    expect(w.output()).toMatch(/Failing: a\. Waiting for changes\.\n$/);
  });
});

describe('the config', () => {
  const config = (line: string) =>
    `import { word } from './word.ts';\nexport default { envFiles: ['.env'], tasks: { a: { inputs: [], run: ${line} } } };`;

  test('is reloaded when it, a file that it imports, an env file or package.json changes', async () => {
    const files = {
      'taskrunner.config.ts': config('`echo ran:${word}`'),
      'word.ts': `export const word = 'one';`,
    };
    const w = await watchIn(project(files), ['a', '--force']);
    expect(w.first).toEqual(['one']);
    expect(await w.after({ 'word.ts': `export const word = 'two';` })).toEqual(['two']);
    expect(await w.after({ 'taskrunner.config.ts': config('`echo ran:${word}$END`') })).toEqual([
      'two',
    ]);
    expect(await w.after({ '.env': 'END=-env' })).toEqual(['two-env']);
    expect(await w.after({ 'package.json': {} })).toEqual(['two-env']);
  });

  test('is reloaded when a file changes that it shares with a package', async () => {
    const files = {
      'taskrunner.config.ts': config('`echo ran:${word}`'),
      'word.ts': `import 'tool'; import a from './a.mjs'; import b from './b.cjs'; export const word = a + b;`,
      'node_modules/tool/index.js': `require('../../b.cjs');`,
      'a.mjs': `export { default } from './inner.mjs';`,
      'inner.mjs': `export default 'a';`,
      'b.cjs': `module.exports = 'b';`,
    };
    const w = await watchIn(project(files), ['a', '--force']);
    expect(w.first).toEqual(['ab']);
    expect(await w.after({ 'inner.mjs': `export default 'A';` })).toEqual(['Ab']);
    expect(await w.after({ 'b.cjs': `module.exports = 'B';` })).toEqual(['AB']);
  });

  test('may break, and be fixed in a file that it had not imported', async () => {
    const w = await watchIn(
      project({
        'taskrunner.config.ts': `export default { tasks: { a: { inputs: [], run: 'true' } } };`,
      }),
      ['a'],
    );
    expect(await w.after({ 'taskrunner.config.ts': config('`echo ran:${word}`') })).toEqual([]);
    expect(w.output()).toMatch(/word\.ts[^]*Waiting for the config to be fixed/);
    expect(await w.after({ 'word.ts': `export const word = 'fixed';` })).toEqual(['fixed']);
  });
});

test('a report is written after each run, and is no change', async () => {
  const w = await watching({ a: `${says('a')}; test -e ok` }, {}, 'a', '--report', 'run.json');
  expect(w.first).toEqual(['a']);
  expect(JSON.parse(w.read('run.json'))).toMatchObject({ exitCode: 1 });
  expect(await w.after({ ok: '' })).toEqual(['a']);
  expect(JSON.parse(w.read('run.json'))).toMatchObject({ exitCode: 0 });
});

test('Ctrl-C at rest ends the watch by that signal', async () => {
  const w = await watching({ a: 'true' }, {}, 'a');
  w.running.kill('SIGINT');
  expect((await w.running.ended).signal).toBe('SIGINT');
});

test('Ctrl-C during a run lets it clean up', async () => {
  const steps = ['echo started; sleep 300', { when: 'always', run: 'touch cleaned' }];
  const w = startWatch(withConfig({ tasks: { a: { steps } } }), ['a']);
  await w.running.waitFor(/started\n/);
  w.running.kill('SIGINT');
  expect((await w.running.ended).signal).toBe('SIGINT');
  expect(w.exists('cleaned')).toBe(true);
  expect(w.output()).not.toContain('Waiting');
});

test("the system's limit on watches is an error, before anything runs", async () => {
  // The limit is shared by all of a user's programs, so it is not really used up.
  const full = `require('node:fs').watch = () => { throw Object.assign(new Error(), { code: 'ENOSPC' }); };`;
  const p = withConfig({ tasks: { a: 'touch ran' } }, { 'full.cjs': full, 'src/x': '' });
  const { code, stderr } = await p.run(['a', '-w'], { env: { NODE_OPTIONS: '-r ./full.cjs' } });
  expect(stderr).toMatch(/Cannot watch 2 folders: the system's limit[^]*narrower inputs/);
  expect([code, p.exists('ran')]).toEqual([2, false]);
});

test('an edit to a package that ^build passes over is followed by a run', async () => {
  const build = { needs: ['^build'], inputs: ['package.json'], run: says('app') };
  const p = project({
    'package.json': { workspaces: ['app', 'lib'] },
    'app/package.json': {
      name: 'app',
      dependencies: { lib: '*' },
      taskrunner: { tasks: { build } },
    },
    'lib/package.json': { name: 'lib' },
  });
  await p.shell('mkdir node_modules; ln -s ../lib node_modules');
  const w = await watchIn(p, ['app#build']);
  expect(await w.after({ 'lib/index.js': '' })).toEqual(['app']);
  expect(w.output()).not.toContain('cached');
});

test('a cached task follows the lockfile, as its key does', async () => {
  const files = { src: '', 'package-lock.json': '{}' };
  const w = await watching({ a: { inputs: ['src'], run: says('a') } }, files, 'a');
  expect(await w.after({ 'package-lock.json': '{ "new": 1 }' })).toEqual(['a']);
});
