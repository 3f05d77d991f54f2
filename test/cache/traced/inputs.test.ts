import { describe, expect, test } from 'vitest';
import { lacks } from '../../harness/prerequisites.js';
import { project } from '../../harness/project.js';
import { rig } from '../rig.js';
import { traced } from './traced-rig.js';

describe.skipIf(lacks('strace'))('the inputs of a traced task', () => {
  const files = { 'src/a': 'one', 'node_modules/x/index.js': '1', 'README.md': 'a', other: 'a' };

  test.each([
    ['cat src/a', 'echo two > src/a', 'src/a changed'],
    ['cat src/*', 'echo > src/b', 'src/b was added'],
    ['cat src/* || :', 'rm src/a', 'src/a was removed'],
    ['cat .env || :', 'echo > .env', '.env was added'],
    ['cd node_modules/x; cat index.js', 'echo > node_modules/x/index.js', 'x/index.js changed'],
    ['test -x src/a || echo no', 'chmod +x src/a', 'src/a changed'],
    ['stat -c %s src/a', 'echo longer > src/a', 'src/a changed'],
    ['test -f README.md; cat src/a', 'echo two > src/a', 'src/a changed'],
    ['cat link', 'ln -sf other link', 'link changed'],
  ])('`%s` misses after `%s`, and not after other edits', async (line, edit, cause) => {
    const p = traced(line, files);
    p.sh('ln -s src/a link');
    expect(await p.settle()).toBe(2);
    p.write({ 'README.md': 'b', other: 'b' });
    expect(await p.isHit()).toBe(true);
    p.sh(edit);
    expect(await p.why()).toContain(cause);
    expect(await p.notices()).toMatch(new RegExp(`^build runs because .*${cause}.*\\.$`));
    expect(await p.isHit()).toBe(true);
  });

  test("the store that a package's first run makes is no change to the root", async () => {
    const p = project({
      'package.json': { workspaces: ['app'] },
      'app/package.json': { name: 'app', scripts: { build: 'echo ../*' } },
    });
    await p.run(['--cache', 'app#build']);
    expect((await p.run(['--cache', 'app#build'])).stderr).toContain('build cached');
  });

  test('a variable is named, and its value is not', async () => {
    const p = traced('env > /dev/null');
    await p.drive('build', { env: { FLAVOUR: 'mint' } });
    const { notices } = await p.drive('build', { env: { FLAVOUR: 'plum' } });
    expect(notices).toEqual(['build runs because the variable FLAVOUR changed.']);
    expect(await p.ran('build', { env: { FLAVOUR: 'mint' } })).toBe('');
  });

  test('`inputs` adds files, and its exclusions take some away', async () => {
    const p = traced('cat src/*', files, { inputs: ['!src/*.tmp', 'other'] });
    await p.settle();
    p.write({ 'src/b.tmp': '' });
    expect(await p.isHit()).toBe(true);
    p.write({ other: 'b' });
    expect(await p.isHit()).toBe(false);
  });

  test('a program on PATH counts, and so does one that comes to shadow it', async () => {
    const bin = project({ 'late/tool': '#!/bin/sh\necho 1', 'early/other': '' });
    const p = traced('tool', files, {
      env: { PATH: `${bin.path('early')}:${bin.path('late')}:/bin` },
    });
    p.sh(`chmod +x ${bin.path('late/tool')}`);
    for (const edit of ['echo ";echo 2" | tr ";" "\\n" >> late/tool', 'cp /bin/true early/tool']) {
      await p.settle();
      p.sh(`cd ${bin.root}; ${edit}`);
      expect(await p.notices()).toContain('the program tool changed');
    }
  });

  test.each([
    ['through a link, as after npm link', 'cat node_modules/lib/index.js'],
    ['by its own path', 'cat $LIB/index.js'],
  ])('a file outside the repository counts when it is read %s', async (_, line) => {
    const lib = project({ 'index.js': '1' });
    const p = traced(line, files, { env: { LIB: lib.root } });
    p.sh(`ln -s ${lib.root} node_modules/lib`);
    expect(await p.settle()).toBe(2);
    lib.write({ 'index.js': '2' });
    expect((await p.drive()).printed).toBe('2');
  });

  test('what git says counts, and a change to git is never stored', async () => {
    const p = traced('git describe --always --dirty', files);
    p.commit();
    expect(await p.settle()).toBeGreaterThan(1);
    p.write({ 'README.md': 'edited' });
    expect((await p.drive()).printed).toContain('dirty');
    p.commit();
    expect((await p.drive()).printed).not.toContain('dirty');
    p.config.tasks.build = { run: 'git tag -f built', cache: true };
    expect(await p.notices()).toContain('it changed .git/refs/tags/built');
  });

  test.each([
    ['cat src/a', 'echo two > src/a'],
    ['cat src/a', 'cp src/a b; echo two > src/a; cat b > src/a'],
    ['cat src/a', 'rm src/a'],
    ['cat src/b || :', 'echo > src/b'],
    ['echo src/*', 'echo > src/b'],
    ['echo src/*', 'rm src/a'],
  ])('`%s` is not stored if `%s` comes while it runs', async (line, edit) => {
    const p = traced(line);
    const { notices } = await p.drive('build', { during: () => p.sh(edit) });
    expect(notices.join()).toContain('changed while it ran');
    expect(p.entries()).toEqual([]);
  });

  test('an untraced dependent follows what a traced need wrote from an ignored file', async () => {
    const gen = { run: 'cat secret > made', cache: true };
    const build = { needs: ['gen'], run: 'cat made', inputs: [] };
    const p = rig({ tasks: { gen, build } }, { secret: '1', '.gitignore': 'secret\nmade' });
    await p.drive();
    expect(await p.ran()).toBe('');
    p.write({ secret: '2' });
    expect((await p.drive()).printed).toBe('2');
  });
});
