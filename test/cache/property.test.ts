import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FAILING, MAY_FAIL, rig, treeOf } from './rig.js';

const CONFIG = {
  tasks: {
    // Neither command removes what an earlier build left.
    compile: {
      run: `mkdir -p lib; cp -a src/. lib; if [ -e stop ]; then touch lib/half; kill -$(cat stop) $PPID; sleep 60; fi; ${MAY_FAIL}`,
      inputs: ['src/**'],
      outputs: ['lib/**'],
    },
    build: {
      needs: ['compile'],
      run: 'mkdir -p dist; for f in $(find lib -type f | sort); do cat $f >> dist/all; cp -p $f dist/$(cksum < $f | cut -c1-6); done',
      inputs: [],
      outputs: ['dist'],
    },
  },
};

// Few names and texts, so that earlier states come back and give hits.
const name = fc.constantFrom('a', 'b', 'sub/c');
const source = name.map((each) => `src/${each}`);
const output = fc.oneof(
  name.map((each) => `lib/${each}`),
  fc.constantFrom('dist/all', 'dist/stray'),
);
const file = fc.oneof(source, output);
const stored = fc
  .constantFrom('cache', 'index', 'keys', 'made')
  .map((folder) => `.taskrunner/${folder}/*`);

const change = fc.oneof(
  fc
    .tuple(file, fc.constantFrom('x', 'y'))
    .map(([path, text]) => `mkdir -p $(dirname ${path}); rm -f ${path}; echo ${text} > ${path}`),
  source.map(
    (path) =>
      `if [ -f ${path} ]; then cp -p ${path} was; tr xy yx < was > ${path}; touch -r was ${path}; fi`,
  ),
  fc.oneof(file, fc.constantFrom('lib', 'dist', 'src/sub')).map((path) => `rm -rf ${path}`),
  fc.tuple(file, fc.constantFrom('644', '755')).map(([path, mode]) => `chmod ${mode} ${path} || :`),
  fc.tuple(source, source).map(([from, to]) => `mv ${from} ${to} || :`),
  file.map((path) => `ln -sf nowhere ${path} || :`),
  fc
    .tuple(stored, fc.nat(400))
    .map(
      ([files, at]) =>
        `for f in ${files}; do printf '#' | dd of="$f" bs=1 seek=${at} conv=notrunc || :; done`,
    ),
  fc.tuple(stored, fc.nat(400)).map(([files, size]) => `truncate -c -s ${size} ${files}`),
);
const round = fc.record({
  changes: fc.array(change, { minLength: 1, maxLength: 3 }),
  interrupt: fc.constantFrom(undefined, undefined, 'INT', 'KILL'),
});

type Rig = ReturnType<typeof rig>;
const outputsOf = (r: Rig) => ({ lib: treeOf(r.path('lib')), dist: treeOf(r.path('dist')) });

const throughTheCommand = {
  build: async (r: Rig, force: boolean) => {
    const { code, stderr } = await r.run(['build', ...(force ? ['--force'] : [])]);
    expect(code, stderr).toBe(0);
    return stderr.includes(' cached');
  },
  interrupt: async (r: Rig, signal: string) => {
    r.write({ stop: signal });
    expect((await r.run(['build', '--force'])).signal).toBe(`SIG${signal}`);
    r.sh('rm stop');
  },
};
const inThisProcess = {
  build: async (r: Rig, force: boolean) => (await r.drive('build', { force })).ran.length < 2,
  interrupt: (r: Rig) =>
    r.drive('compile', { force: true, ...FAILING, during: () => r.write({ 'lib/half': '' }) }),
};

test.each([
  ['through the command', throughTheCommand, 2],
  ['in this process', inThisProcess, 10],
])(
  'after edits, interrupts and damage, a cached build equals a forced one in a new folder: %s',
  async (_, runner, numRuns) => {
    let hits = 0;
    const files = { 'taskrunner.config.json': CONFIG, 'src/a': 'x\n', 'src/fixed': '' };
    await fc.assert(
      fc.asyncProperty(fc.array(round, { minLength: 5, maxLength: 6 }), async (rounds) => {
        const [cached, forced] = [rig(CONFIG, files), rig(CONFIG, files)];
        await runner.build(cached, false);
        for (const { changes, interrupt } of rounds) {
          cached.sh(changes.join('\n'));
          if (interrupt) await runner.interrupt(cached, interrupt);
          forced.sh(`rm -rf src lib dist .taskrunner; cp -a ${cached.path('src')} src`);
          const [hit] = await Promise.all([
            runner.build(cached, false),
            runner.build(forced, true),
          ]);
          expect(outputsOf(cached)).toEqual(outputsOf(forced));
          hits += Number(hit);
        }
      }),
      { numRuns },
    );
    expect(hits).toBeGreaterThan(0);
  },
);
