import { describe, expect, test } from 'vitest';
import { type Config, rig, treeOf } from '../../rig.js';
import '../../untraced.js';

const COPY = { run: 'mkdir -p dist; cp src/* dist', cache: true, outputs: ['dist'] };
const FILES = { 'src/a': 'one', 'src/b': 'two', '.gitignore': 'dist\ntmp\n' };
const UPPERCASE = 'for f in src/*; do text=$(tr a-z A-Z < $f); printf %s "$text" > $f; done';

function withBuild(build: object, others: Config['tasks'] = {}, files = {}) {
  return rig({ tasks: { build, ...others } }, { ...FILES, ...files });
}

describe.each(['git init -q; git add -A', ':'])('after `%s`', (setUp) => {
  test('a file counts unless git ignores it, and a hit restores the outputs', async () => {
    const p = withBuild(COPY);
    p.sh(setUp);
    expect(await p.drive()).toMatchObject({ ran: ['build'], notices: [] });
    p.sh('rm -r dist; mkdir tmp .turbo; echo x | tee tmp/a .turbo/a .eslintcache');
    expect(await p.drive()).toMatchObject({ ran: [], notices: [] });
    expect(p.read('dist/a')).toBe('one');
    for (const line of [
      'echo > notes',
      'echo tmp/../.env* >> .gitignore',
      'echo A=1 > .env.local',
    ]) {
      p.sh(line);
      expect(await p.ran(), line).toBe('build');
    }
    p.write({ 'src/a': 'new' });
    expect(await p.why()).toContain('  src/a changed\n');
  });

  test.each([[undefined], [['src']]])(
    "a formatter's hit undoes no edit, with outputs %j",
    async (outputs) => {
      const p = withBuild({ run: UPPERCASE, cache: true, outputs });
      p.sh(setUp);
      for (const text of ['one', 'other', 'one', 'OTHER']) {
        p.write({ 'src/a': text });
        for (let runs = 0; runs < 3; runs++) await p.drive();
        expect(await p.ran()).toBe('');
        expect(p.read('src/a')).toBe(text.toUpperCase());
      }
      p.sh('rm src/b; printf new > src/c');
      await p.drive();
      expect([p.exists('src/b'), p.read('src/c')]).toEqual([false, 'NEW']);
    },
  );
});

test('a tracked file counts even if an ignore rule matches it', async () => {
  const p = withBuild(COPY, {}, { 'tmp/kept': '1' });
  p.sh('git init -q; git add -f tmp/kept');
  await p.drive();
  p.write({ 'tmp/kept': '2' });
  expect(await p.ran()).toBe('build');
});

test('inputs add files, and their exclusions take files away', async () => {
  const p = withBuild({ ...COPY, inputs: ['!**/*.md', 'tmp/read'] });
  await p.drive();
  p.write({ 'docs/a.md': '' });
  expect(await p.drive()).toMatchObject({ ran: [], notices: [] });
  p.write({ 'tmp/read': '' });
  expect(await p.ran()).toBe('build');
});

test('cache: false wins over inputs', async () => {
  const p = withBuild({ ...COPY, inputs: ['src'], cache: false });
  expect([await p.ran(), await p.ran()]).toEqual(['build', 'build']);
  expect(await p.why()).toBe('build would run: it has cache: false.\n');
});

test('nothing is cleared, and a hit removes only what another entry holds', async () => {
  const p = withBuild({ ...COPY, run: `ls dist || :; ${COPY.run}` });
  await p.drive();
  p.write({ 'src/c': 'three' });
  expect((await p.drive()).printed).toBe('a\nb\n');
  p.sh('rm src/c; echo mine > dist/notes');
  expect(await p.drive()).toMatchObject({ ran: [], notices: [] });
  expect(Object.keys(treeOf(p.path('dist')))).toEqual(['a', 'b', 'notes']);
  p.write({ 'dist/a': 'edited' });
  expect(await p.ran()).toBe('build');
  expect([p.read('dist/a'), p.read('dist/notes')]).toEqual(['one', 'mine\n']);
});

describe('a result outside the outputs', () => {
  test('is not stored, even when the tool has nothing more to write', async () => {
    const p = withBuild({ run: '[ -d dist ] || cp -r src dist', cache: true });
    expect((await p.drive()).notices).toEqual([
      "build was not cached: it wrote dist/a and 1 more. Give it outputs: ['dist'].",
    ]);
    expect((await p.drive()).notices[0]).toContain('in an earlier run');
    expect(p.entries()).toEqual([]);
  });

  test.each([
    ['echo > src/made.ts', "outputs: ['src/made.ts']"],
    [
      'mkdir -p node_modules/.prisma/client; echo > node_modules/.prisma/client/a',
      "['node_modules/.prisma']",
    ],
    ['find tmp -type f -delete', 'tmp/old went away'],
    ['rm -rf dist', 'it removes files'],
  ])('is noticed in `%s`', async (run, words) => {
    const p = withBuild({ run, cache: true }, {}, { 'tmp/old': '' });
    expect((await p.drive()).notices.join()).toContain(words);
    expect(p.entries()).toEqual([]);
  });

  test("is not seen in tools' state, or in what the outputs leave out", async () => {
    const state = 'node_modules/.cache/a .turbo/a .eslintcache a.tsbuildinfo .next/cache/a own/a';
    const run = `for f in ${state}; do mkdir -p $(dirname $f); date +%N > $f; done`;
    const p = withBuild({ run, cache: true, outputs: ['coverage', '!own'] });
    expect((await p.drive()).notices).toEqual([]);
    expect(await p.drive()).toMatchObject({ ran: [], notices: [] });
  });

  test('is not blamed on a task that ran beside its maker', async () => {
    const waitFor = (name: string) => `until [ -e .cache/${name} ]; do sleep 0.02; done`;
    const lint = { run: `mkdir -p .cache; echo > .cache/begun; ${waitFor('built')}`, cache: true };
    const build = { ...COPY, run: `${waitFor('begun')}; ${COPY.run}; echo > .cache/built` };
    const p = withBuild(build, { lint, all: { needs: ['lint', 'build'] } }, { '.gitignore': '' });
    p.config.concurrency = 2;
    expect(await p.drive('all')).toMatchObject({ ran: ['lint', 'build'], notices: [] });
    expect(await p.ran('all')).toBe('');
  });
});

test('what an uncached need makes counts, even if git ignores it', async () => {
  const fetch = { run: 'mkdir -p tmp; cp node_modules/remote tmp/data' };
  const tasks = { fetch, group: { needs: ['fetch'], cache: true, inputs: ['!a'] } };
  const p = withBuild({ ...COPY, needs: ['group'] }, tasks, { 'node_modules/remote': '1' });
  await p.drive();
  expect(await p.drive()).toMatchObject({ ran: ['fetch'], notices: [] });
  p.write({ 'node_modules/remote': '2' });
  expect(await p.ran()).toBe('fetch build');
});

describe.each([{ cache: true }, { inputs: ['src'] }])(
  "with %j, tasks that share a tool's state",
  (keys) => {
    const STATE = '.cache/tsbuildinfo.json';
    /** The tool does nothing while its state is current, whichever task wrote that. */
    const tool = (work: string) =>
      `cmp -s src/a ${STATE} && exit; mkdir -p .cache; ${work}; cp src/a ${STATE}`;

    test('are both cached, and never with a partial result', async () => {
      const build = {
        ...keys,
        run: tool('mkdir -p dist; cp src/a dist'),
        outputs: [STATE, 'dist'],
      };
      const check = { ...keys, run: `mkdir -p .cache; cp src/a ${STATE}`, outputs: [STATE] };
      const p = withBuild(build, { check });
      for (const text of ['one', 'two', 'one']) {
        p.write({ 'src/a': text });
        const notices = [...(await p.drive('check')).notices, ...(await p.drive()).notices];
        expect([p.read('dist/a'), notices]).toEqual([text, []]);
      }
      p.sh('rm -r dist .cache');
      expect([await p.ran('check'), await p.ran(), p.read('dist/a')]).toEqual(['', '', 'one']);
    });
  },
);
