import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { describe, expect, test } from 'vitest';
import { forgedEntry, type ForgedItem } from '../entry/forged-entry.js';
import { BUILD, type Config, FAILING, MAY_FAIL, rig, treeOf } from '../rig.js';

describe('a hit', () => {
  async function built() {
    const r = rig(undefined, {
      'src/a': 'one',
      'src/é b/tool': 'two',
      'src/locked/c': '',
      'outside/keep': 'mine',
    });
    r.sh(
      'chmod 750 "src/é b/tool"; mkdir src/empty; ln -s a src/link; ln -s ../nowhere src/out; chmod 555 src/locked',
    );
    await r.drive();
    return r;
  }

  test.each([
    'rm -rf dist',
    'echo edited > dist/a',
    'chmod 600 dist/a; chmod 700 dist/empty',
    'mkdir -p dist/x/y; touch dist/x/y/stray dist/.stray',
    'rm dist/a; mkdir dist/a; touch dist/a/inner; rmdir dist/empty; touch dist/empty',
    'ln -sfn ../outside dist/link',
    'rm dist/a; ln -s ../outside/keep dist/a',
    'rm dist/a; ln outside/keep dist/a',
    'rm -r "dist/é b"; ln -s ../outside "dist/é b"',
    'rm -rf dist; ln -s outside dist',
  ])('puts right: %s', async (line) => {
    const r = await built();
    const [dist, outside] = [treeOf(r.path('dist')), treeOf(r.path('outside'))];
    r.sh(`chmod u+w dist/locked; ${line}`);
    expect(await r.ran()).toBe('');
    expect([treeOf(r.path('dist')), treeOf(r.path('outside'))]).toEqual([dist, outside]);
    r.sh('chmod -R u+w .');
  });

  test('leaves alone what is right, and what is left out', async () => {
    const r = rig(
      { tasks: { build: { ...BUILD, outputs: ['dist', '!dist/keep/**'] } } },
      { 'src/a': '', 'src/b': '' },
    );
    await r.drive();
    r.sh('rm dist/b; mkdir dist/keep dist/.git; touch dist/keep/x dist/.git/HEAD');
    const before = statSync(r.path('dist/a')).ctimeMs;
    expect(await r.drive()).toMatchObject({ ran: [], notices: [] });
    expect(Object.keys(treeOf(r.path('dist')))).toEqual([
      '.git',
      '.git/HEAD',
      'a',
      'b',
      'keep',
      'keep/x',
    ]);
    expect(statSync(r.path('dist/a')).ctimeMs).toBe(before);
  });

  test('restores files that span many chunks, between others that it skips', async () => {
    const r = rig({
      tasks: {
        build: {
          ...BUILD,
          run: 'mkdir dist; for f in a b c; do seq 200000 | sed s/1/$f/ > dist/$f; done',
        },
      },
    });
    await r.drive();
    const expected = r.read('dist/b');
    r.sh('rm dist/b');
    expect([await r.ran(), r.read('dist/b') === expected]).toEqual(['', true]);
  });

  test.each<[string, ForgedItem[]]>([
    ['climbs out', [{ path: 'dist/../outside/x', text: 'x' }]],
    ['is undeclared', [{ path: 'outside/x', text: 'x' }]],
    ['is in .git', [{ path: 'dist/.GIT/config', text: 'x' }]],
    [
      'goes through its own link',
      [
        { path: 'dist/l', link: '../outside' },
        { path: 'dist/l/x', text: 'x' },
      ],
    ],
    [
      'is a link and a file',
      [
        { path: 'dist/l', link: '../outside/keep' },
        { path: 'dist/l', text: 'x' },
      ],
    ],
    ['is setuid', [{ path: 'dist/x', text: 'x', mode: 0o4755 }]],
    ['is longer than it says', [{ path: 'dist/x', text: 'xyz', size: 1 }]],
    ['is shorter than it says', [{ path: 'dist/x', text: 'x', size: 9 }]],
  ])('never comes from an entry whose file %s', async (_, items) => {
    const r = rig(undefined, { 'src/a': 'one', 'outside/keep': 'mine' });
    await r.drive();
    const [entry = ''] = r.entries();
    writeFileSync(entry, forgedEntry(basename(entry, '.entry'), items));
    expect(await r.drive()).toMatchObject({
      ran: ['build'],
      notices: [expect.stringContaining('cache entry')],
    });
    expect([treeOf(r.path('outside')), treeOf(r.path('dist'))]).toEqual([
      { keep: '644 mine' },
      { a: '644 one' },
    ]);
  });
});

describe('before a run', () => {
  test("the last build's files are gone, also if it failed", async () => {
    const r = rig({ tasks: { build: { ...BUILD, run: `cp -r src dist; ${MAY_FAIL}` } } });
    await r.drive('build', FAILING);
    r.sh('mv src/a src/b');
    // No entry holds what the failed run left, so it is kept.
    expect((await r.drive()).notices).toEqual([expect.stringMatching(/^dist\/a was among/)]);
    expect(treeOf(r.path('dist'))).toEqual({ b: '644 one' });
  });

  test('a file that the task did not make is moved aside, and a folder it found stays', async () => {
    const r = rig(
      { tasks: { build: { ...BUILD, run: 'cp src/a dist/a' } } },
      { 'src/a': 'one', 'dist/deep/notes': 'mine' },
    );
    const [notice = ''] = (await r.drive()).notices;
    expect(notice).toMatch(
      /^dist\/deep\/notes was among the outputs of build, and may hold your own work\. You can find it in \.taskrunner\/displaced\//,
    );
    expect(r.read(`${notice.split(' ').at(-1)}/dist/deep/notes`)).toBe('mine');
    await r.drive('build', { force: true });
    expect(treeOf(r.path('dist'))).toEqual({ a: '644 one' });
  });

  test.each([
    ['the link dist', {}, 'mkdir far; ln -s far dist', 'far/old'],
    ['the link dist', { outputs: ['dist/*.js'] }, 'mkdir far; ln -s far dist', 'far/old.js'],
    ['dist/a.b is an output of other too', { outputs: ['dist/a.*'] }, 'mkdir dist', 'dist/a.b'],
  ])(
    'nothing is removed or stored if that would do harm: %s',
    async (reason, changes, line, file) => {
      const other: Config['tasks'] = reason.includes('other')
        ? { other: { run: 'true', outputs: ['dist/*.b'] } }
        : {};
      const r = rig({ tasks: { build: { ...BUILD, ...changes }, ...other } });
      r.sh(`${line}; touch ${file}`);
      expect(await r.drive()).toMatchObject({
        ran: ['build'],
        notices: [expect.stringContaining(reason)],
      });
      expect([r.exists(file), r.entries()]).toEqual([true, []]);
    },
  );
});

describe('outputs', () => {
  const check = (outputs: string[], others: string[] = [], inputs = ['src/**']) =>
    rig(
      {
        cache: { dir: 'var/cache' },
        tasks: { build: { run: 'true', inputs, outputs }, other: { run: 'true', outputs: others } },
      },
      { 'yarn.lock': '' },
    ).why();

  test.each<[string[], string[], string]>([
    [['../dist'], [], 'outside the project'],
    [['a', 'dist/../../x/**'], [], 'outside the project'],
    [['/tmp/elsewhere'], [], 'outside the project'],
    [['a', '{a,..}/b'], [], 'tasks.build.outputs[1]: {a,..}/b is outside the project'],
    [['.git/hooks'], [], 'is in .git or .taskrunner'],
    [['.'], [], 'include package.json'],
    [['*.json'], [], 'include package.json'],
    [['node_modules', 'yarn.lock'], [], 'include yarn.lock'],
    [['var'], [], 'include var/cache'],
    [['src'], [], 'all of the input src/**'],
    [['dist'], ['dist'], 'dist overlaps dist, an output of other'],
    [['dist/**'], ['dist/types/*.d.ts'], 'overlaps'],
    [['dist/**/*.js'], ['dist/esm'], 'overlaps'],
    [['**/*.map'], ['dist/*'], 'overlaps'],
  ])('%j beside %j are refused', async (outputs, others, message) => {
    await expect(check(outputs, others)).rejects.toThrow(message);
  });

  test.each([
    [['dist/**/*.js'], ['dist/**/*.d.ts']],
    [['dist', '!dist/types'], ['dist/types/**']],
    [['dist'], ['dist-esm']],
    [['src/generated', 'src/*.css'], []],
  ])('%j beside %j are accepted', async (outputs, others) => {
    expect(await check(outputs, others)).toContain('would run');
  });
});

test('any damaged byte of an entry gives a miss', async () => {
  const r = rig({ tasks: { build: { ...BUILD, run: `${BUILD.run}; echo built` } } });
  await r.drive();
  const [entry = ''] = r.entries();
  const sound = readFileSync(entry);
  // Only a download's signature, the last 32 bytes, is looked at.
  for (let at = 0; at < sound.length - 32; at += 19) {
    writeFileSync(
      entry,
      at % 2 ? sound.subarray(0, at) : sound.map((byte, index) => (index === at ? byte ^ 1 : byte)),
    );
    r.sh('rm -r dist');
    expect(await r.drive()).toEqual({
      ran: ['build'],
      printed: 'built\n',
      notices: [expect.stringContaining('is damaged')],
    });
  }
  expect(await r.ran()).toBe('');
});
