import { cpSync, readdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { clearCache } from '../../../src/cache/clear.js';
import { Entry } from '../../../src/cache/entry/entry.js';
import { TimeSlice } from '../../../src/cache/snapshot/time-slice.js';
import { replay } from '../../../src/cache/entry/replay.js';
import { writeItems } from '../../../src/cache/entry/unpack.js';
import { projectFromConfig } from '../../../src/config/load-project.js';
import { REPOSITORY } from '../../harness/environment.js';
import { project } from '../../harness/project.js';
import { BUILD, entriesIn, rig, treeOf } from '../rig.js';

const NOISY = { ...BUILD, run: 'mkdir dist; head -c 40000 /dev/urandom > dist/noise' };

test('past maxSize, the entry that was used longest ago goes', async () => {
  const r = rig({ cache: { maxSize: 100_000 }, tasks: { build: NOISY } });
  const ranWith = (text: string) => {
    for (const [index, entry] of r.entries().entries())
      if (text === 'one') utimesSync(entry, index, index);
    r.write({ 'src/a': text });
    return r.ran();
  };
  for (const text of ['one', 'two', 'one', 'three']) await ranWith(text);
  expect(r.entries()).toHaveLength(2);
  expect([await ranWith('three'), await ranWith('one'), await ranWith('two')]).toEqual([
    '',
    '',
    'build',
  ]);
});

test.each([NOISY, { ...BUILD, run: `${BUILD.run}; seq 10000` }])(
  'a result past maxSize is not kept',
  async (build) => {
    const r = rig({ cache: { maxSize: 10_240 }, tasks: { build } });
    expect((await r.drive()).notices).toEqual([
      'build was not cached: its result is larger than cache.maxSize, 10 kB.',
    ]);
    expect(r.entries()).toEqual([]);
  },
);

test('what a killed run left half written goes after a day', async () => {
  const [old, recent] = ['a', 'b'].map(
    (digit) => `.taskrunner/cache/${digit.repeat(64)}.entry.1-x.tmp`,
  ) as [string, string];
  const r = rig(undefined, { 'src/a': '', [old]: '', [recent]: '' });
  utimesSync(r.path(old), 0, 0);
  await r.drive();
  expect([r.exists(old), r.exists(recent)]).toEqual([false, true]);
});

test('clearing a dir of the user removes only entries', async () => {
  const r = rig(
    { cache: { dir: 'var' }, tasks: { build: BUILD } },
    { 'src/a': '', 'var/mine': '', 'var/taskrunner-entries/mine': '' },
  );
  await r.drive();
  expect(await clearCache([await projectFromConfig(r.config, r.root)])).toMatch(
    /^Removed 1 cache entry \(\d+ B\) from /,
  );
  expect([r.exists('var/mine'), entriesIn(r.path('var/taskrunner-entries')).length]).toEqual([
    true,
    1,
  ]);
  expect(await r.drive()).toMatchObject({ ran: ['build'], notices: [] });
});

test.each(['.taskrunner', '.taskrunner/cache'])(
  'if %s cannot be a folder, the task runs with one warning',
  async (path) => {
    const r = rig(undefined, { 'src/a': 'one', [path]: '' });
    expect(await r.drive()).toMatchObject({
      ran: ['build'],
      notices: [expect.stringContaining('not cached')],
    });
    expect(r.read('dist/a')).toBe('one');
  },
);

test('a damaged index costs only time', async () => {
  const r = rig();
  await r.drive();
  const folder = r.path('.taskrunner/index');
  expect(readdirSync(folder)).not.toEqual([]);
  r.sh(`for f in ${folder}/*; do printf x | dd of=$f bs=1 seek=75 conv=notrunc; done`);
  expect(await r.drive()).toMatchObject({ ran: [], notices: [] });
});

test('a replay has every byte, and drops only the colours that the runner asked for', async () => {
  const steps = [
    String.raw`printf '\033[3'`,
    String.raw`printf '1mred\033[0m \377\n'`,
    'seq 300000',
  ];
  const r = rig({ tasks: { build: { steps, inputs: [] } } });
  const { printed } = await r.drive();
  const replayed = async (color: boolean) => (await r.drive('build', { color })).printed;
  expect((await replayed(false)) === printed).toBe(true);
  await r.drive('build', { force: true, color: true });
  expect((await replayed(true)) === printed).toBe(true);
  expect((await replayed(false)).slice(0, 8)).toBe('red \xff\n1\n');
});

test('an entry of version 1, as the first release wrote it, opens', async () => {
  const p = project();
  cpSync(join(REPOSITORY, 'fixtures/cache/version-1.entry'), p.path('entry'));
  const entry = Entry.open(p.path('entry'), '1'.repeat(64))!;
  await entry.check('log', new TimeSlice());
  await entry.check('files', new TimeSlice());
  await writeItems(p.root, entry, entry.manifest.outputs);
  expect(treeOf(p.path('dist'))).toEqual({
    empty: '700',
    link: '-> tool',
    tool: '755 echo hello\n',
  });
  const output = [];
  for (const { chunk, ...about } of replay(entry, false))
    output.push({ ...about, text: String(chunk) });
  expect(output).toEqual([
    { stream: 'stdout', text: 'built\n' },
    { stream: 'stderr', mode: 'quiet', text: 'a warning\n' },
  ]);
});
