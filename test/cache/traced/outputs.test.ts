import { describe, expect, test } from 'vitest';
import { lacks } from '../../harness/prerequisites.js';
import { project } from '../../harness/project.js';
import { rig, treeOf } from '../rig.js';
import { traced } from './traced-rig.js';

/** It builds what is newer than its output, and looks at nothing else. */
const MAKE = 'mkdir -p dist; for f in a b; do [ dist/$f -nt src/$f ] || cat src/$f > dist/$f; done';
const TWO = { 'src/a': 'one', 'src/b': 'one' };

describe.skipIf(lacks('strace'))('the outputs of a traced task', () => {
  test.each([
    'mkdir -p dist/empty; cp -a src/. dist; ln -sf a dist/link; chmod +x dist/a',
    'rm -rf dist; cp -r src dist',
    'cp -r src tmp.$$; rm -rf dist; mv tmp.$$ dist',
    'mkdir -p dist; cat src/a > dist/.$$; mv dist/.$$ dist/a',
  ])('`%s` is a hit by the third run, and is restored whole', async (line) => {
    const p = traced(line);
    expect([2, 3]).toContain(await p.settle());
    const built = treeOf(p.path('dist'));
    p.sh('rm -r dist');
    expect(await p.isHit()).toBe(true);
    expect(treeOf(p.path('dist'))).toEqual(built);
  });

  test('a hit leaves an env file in place, although the task made it', async () => {
    const p = traced('[ -f .env ] || cp src/a .env');
    await p.settle();
    p.sh('rm .env');
    p.write({ 'src/a': 'two' });
    await p.settle();
    p.write({ 'src/a': 'one' });
    await p.drive();
    expect(p.read('.env')).toBe('two');
  });

  test('going back is a hit that removes the other build, and keeps a saved file', async () => {
    const p = traced('mkdir -p dist; cat src/a > dist/$(cat src/a)');
    await p.drive();
    p.write({ 'src/a': 'two' });
    await p.drive();
    p.write({ 'src/a': 'one', 'dist/notes': 'mine' });
    expect(await p.isHit()).toBe(true);
    expect(Object.keys(treeOf(p.path('dist')))).toEqual(['notes', 'one']);
  });

  test.each(['echo x >> count', 'n=$(cat count || echo); echo "${n}x" > count'])(
    '`%s` builds on its last result, so it always runs',
    async (line) => {
      const p = traced(line);
      expect(await p.settle()).toBe(0);
      expect(p.read('count').match(/x/g)).toHaveLength(4);
    },
  );

  test.each([
    'sed -i s/o/0/ src/*',
    'for f in src/*; do grep -q o $f || continue; sed -i s/o/0/ $f; done',
  ])('the formatter `%s` brings back no source and undoes no edit', async (line) => {
    const p = traced(line, TWO);
    expect(await p.settle()).toBe(3);
    p.sh('rm src/b; echo edit > src/a');
    await p.settle();
    expect([p.exists('src/b'), p.read('src/a')]).toEqual([false, 'edit\n']);
    p.write(TWO);
    await p.drive();
    expect(p.read('src/a')).toBe('0ne');
  });

  test('an incremental run is stored with the inputs and outputs that it skipped', async () => {
    const p = traced(MAKE, TWO);
    p.sh('touch -d yesterday src/*');
    await p.settle();
    p.write({ 'src/a': 'two' });
    await p.drive();
    p.sh('rm -r dist');
    expect(await p.isHit()).toBe(true);
    expect([p.read('dist/a'), p.read('dist/b')]).toEqual(['two', 'one']);
    p.write({ 'src/b': 'two' });
    expect(await p.isHit()).toBe(false);
  });

  test.each([
    ['was built by hand', `${MAKE}; touch src/a`, ':'],
    ['missed an edit', ':', 'printf two > src/b; touch -d yesterday src/b'],
  ])(
    'an output that %s is not passed off as the result of a clean build',
    async (_, first, then) => {
      const p = traced(MAKE, TWO);
      p.sh(`touch -d yesterday src/*; ${first}`);
      await p.settle();
      p.sh(then);
      await p.settle();
      p.sh('rm -r dist');
      await p.drive();
      expect(p.read('dist/b')).toBe(p.read('src/b'));
    },
  );

  test('an exclusion in `outputs` drops a result, and one in `inputs` does not', async () => {
    const p = traced('echo > api.md; date +%N > tmp', {}, { inputs: ['!*.md'], outputs: ['!tmp'] });
    await p.drive();
    p.sh('rm api.md tmp');
    expect([await p.isHit(), p.exists('api.md'), p.exists('tmp')]).toEqual([true, true, false]);
  });

  test('an edited output is not replaced by a hit', async () => {
    const p = traced('cat src/a > out');
    await p.settle();
    p.write({ out: 'mine' });
    expect(await p.notices()).toBe('build runs because out is not as the task left it.');
  });

  test('a result beside the repository is not stored', async () => {
    const p = project({
      'app/taskrunner.config.json': { tasks: { build: { run: 'echo > ../site', cache: true } } },
    });
    const { stderr } = await p.run(['build'], { cwd: 'app' });
    expect(stderr).toContain(`it changed ${p.path('site')}, which a hit would not do`);
  });

  test('of two tasks that write the same file at once, neither is stored', async () => {
    const task = (name: string) => ({ run: `echo ${name} > both`, cache: true });
    const p = rig({ tasks: { a: task('a'), b: task('b'), build: { needs: ['a', 'b'] } } });
    expect((await p.drive()).notices.join()).toMatch(/wrote \S*both at the same time/);
    expect([await p.ran('a'), p.read('both')]).toEqual(['a', 'a\n']);
    expect([await p.ran('b'), p.read('both')]).toEqual(['b', 'b\n']);
  });

  test('two tasks that write in one folder at once each restore their own files', async () => {
    const task = (name: string, other: string) => ({
      run: `mkdir -p dist; cat src/${name} > dist/${name}; echo > $MEET/${name}; until [ -d $MEET -a -e $MEET/${other} ]; do sleep 0.01; done`,
      cache: true,
      inputs: ['!../**'],
    });
    const env = { MEET: project().root };
    const p = rig(
      { env, tasks: { a: task('a', 'b'), b: task('b', 'a'), build: { needs: ['a', 'b'] } } },
      TWO,
    );
    await p.drive();
    p.sh('rm -r dist');
    expect(await p.ran('a')).toBe('');
    expect(Object.keys(treeOf(p.path('dist')))).toEqual(['a']);
    expect(await p.ran()).toBe('');
    expect(p.read('dist/b')).toBe('one');
  });
});
