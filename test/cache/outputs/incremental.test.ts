import { describe, expect, test } from 'vitest';
import { REPOSITORY } from '../../harness/environment.js';
import { lacks } from '../../harness/prerequisites.js';
import { project } from '../../harness/project.js';
import { BUILD, rig, treeOf } from '../rig.js';

const BIN = `${REPOSITORY}/node_modules/.bin`;
const SOURCES = { 'src/a': '1', 'src/b': '1', settings: '1' };

const building = (run: string, files: Parameters<typeof rig>[1] = SOURCES) =>
  rig({ tasks: { build: { ...BUILD, run, inputs: ['src', 'settings'] } } }, files);
const namesIn = (r: ReturnType<typeof rig>) => Object.keys(treeOf(r.path('dist')));

/** Copies the sources that differ from their copy in `state`. `name` names the output. */
const copyChanged = (state: string, name = '$n') =>
  `mkdir -p dist ${state}; for n in a b; do cmp -s src/$n ${state}/$n || { cp src/$n dist/${name}; cp src/$n ${state}; }; done`;

describe('a tool with state outside its outputs', () => {
  test.each([
    ['in the project', () => '.cache', '$n'],
    ['in node_modules', () => 'node_modules/.tmp', 'out-$n'],
    ['outside the project', () => project().root, '$n'],
    ['outside the project, with outputs named otherwise', () => project().root, 'out-$n'],
  ])('ends with all its files, and is not stored in part: %s', async (_, state, name) => {
    const r = building(copyChanged(state(), name));
    await r.drive();
    for (const text of ['2', '3']) {
      r.write({ 'src/b': text });
      expect((await r.drive()).notices).toEqual([
        ...(text === '2' ? [expect.stringContaining('runs again') as unknown] : []),
        expect.stringContaining('incrementally'),
      ]);
      expect(Object.values(treeOf(r.path('dist')))).toEqual(['644 1', `644 ${text}`]);
    }
    expect(r.entries()).toHaveLength(1);
  });

  test.each([
    ['src/b', ':', ['a', 'b']],
    ['settings', ':', ['a', 'b']],
    ['src/b', 'rm -r dist', ['b']],
  ])('may have been run by hand before %s changed (%s)', async (path, line, names) => {
    const r = building(copyChanged('.cache').replace('done', 'done; ls .cache > .cache/list'));
    r.sh(`${copyChanged('.cache')}; ls .cache > .cache/list; ${line}; sleep 0.02`);
    r.write({ [path]: '2' });
    await r.drive();
    expect([namesIn(r), r.entries()]).toEqual([names, []]);
  });

  test.each([
    ['of contents, in the project', () => '.cache', 'src/$n', ['src/b']],
    ['of contents, outside the project', () => project().root, 'src/$n', ['src/c']],
    ['of names, outside the project', () => project().root, '', ['src/b', 'src/c']],
  ])('may name its outputs by hashes %s', async (_, state, hashed, changed) => {
    const line = copyChanged(state(), `chunk-$(echo $n | cat - ${hashed} | cksum | cut -c1-8)`);
    const r = building(line.replace('a b', '$(ls src)'));
    await r.drive();
    for (const path of changed) r.write({ [path]: '2' });
    await r.drive();
    expect(namesIn(r)).toHaveLength(3);
  });

  test.each([
    ['in the project', () => '.cache'],
    ['outside the project', () => project().root],
  ])('may read its earlier outputs: %s', async (_, state) => {
    const r = building(`${copyChanged(state(), '$n.o')}; cat dist/*.o > dist/all`);
    await r.drive();
    r.write({ 'src/b': '2' });
    await r.drive();
    expect([r.read('dist/all'), r.entries().length]).toEqual(['12', 1]);
  });

  test('may write one file on every run', async () => {
    const r = building(`${copyChanged(project().root)}; cp settings dist/index`);
    await r.drive();
    r.write({ settings: '2' });
    await r.drive();
    expect(namesIn(r)).toEqual(['a', 'b', 'index']);
  });

  async function afterHit() {
    const r = building(copyChanged('.cache'));
    await r.drive();
    r.write({ 'src/a': '2', 'src/b': '2' });
    await r.drive();
    r.write(SOURCES);
    expect(await r.ran()).toBe('');
    r.write({ 'src/a': '2', 'src/b': '3' });
    return r;
  }

  test('gets back what it last built, not what a hit restored since', async () => {
    const r = await afterHit();
    await r.drive();
    expect(treeOf(r.path('dist'))).toEqual({ a: '644 2', b: '644 3' });
  });

  test('fails if that is gone', async () => {
    const r = await afterHit();
    r.sh('rm -r .taskrunner/cache');
    await expect(r.drive()).rejects.toThrow('It skipped dist/a');
    await expect(r.drive()).rejects.toThrow('It skipped dist/a');
    r.sh('rm -r .cache');
    await r.drive();
    expect(treeOf(r.path('dist'))).toEqual({ a: '644 2', b: '644 3' });
  });

  test.skipIf(lacks('make'))('is cached once its stamp is among the outputs: make', async () => {
    const Makefile = '.stamp: src/a src/b\n\tmkdir -p dist; cp $? dist; touch $@\n';
    const r = building('make -s .stamp', { ...SOURCES, Makefile });
    await r.drive();
    r.write({ settings: '2' });
    expect((await r.drive()).notices).toEqual([expect.stringContaining('perhaps .stamp')]);
    expect(namesIn(r)).toEqual(['a', 'b']);
    r.config.tasks.build = { ...BUILD, run: 'make -s .stamp', outputs: ['dist', '.stamp'] };
    expect([await r.ran(), await r.ran(), namesIn(r)]).toEqual(['build', '', ['a', 'b']]);
  });
});

test.each([
  ['tsc', { incremental: true, tsBuildInfoFile: '.cache/x.json' }],
  ['tsc -b', { composite: true, tsBuildInfoFile: 'node_modules/.tmp/x.tsbuildinfo' }],
  ['tsc', { incremental: true }],
])(
  '%s with %j builds everything, and gets hits',
  { timeout: 120_000 },
  async (command, options) => {
    const compilerOptions = {
      ...options,
      outDir: 'dist',
      rootDir: 'src',
      types: [],
      lib: ['es5'],
      skipLibCheck: true,
    };
    const r = building(`${BIN}/${command}`, {
      'tsconfig.json': { compilerOptions, include: ['src'] },
      'src/a.ts': 'export const a = 1;',
      'src/b.ts': 'export const b = 1;',
      settings: '',
    });
    r.sh(`${BIN}/${command}`);
    const first = treeOf(r.path('dist'));
    r.write({ 'src/b.ts': 'export const b = 2;' });
    await r.drive();
    expect([namesIn(r), r.read('dist/b.js')]).toEqual([
      Object.keys(first),
      expect.stringContaining('2'),
    ]);
    r.sh('rm -r dist');
    expect([await r.ran(), namesIn(r)]).toEqual(['', Object.keys(first)]);
  },
);

describe('a tool without state gets a clean folder and hits', () => {
  test('esbuild, with hashed names and a chunk that is no longer imported', async () => {
    const run = `${BIN}/esbuild src/main.js --bundle --splitting --format=esm --outdir=dist --entry-names=[name]-[hash] --log-level=error`;
    const main = 'import "./style.css"; import("./lazy.js");';
    const r = building(run, {
      'src/main.js': main,
      'src/style.css': 'a { color: red }',
      'src/lazy.js': 'console.log(1);',
      settings: '',
    });
    await r.drive();
    const first = namesIn(r);
    r.write({ 'src/main.js': 'console.log(2);' });
    expect([(await r.drive()).notices, namesIn(r).length]).toEqual([[], 1]);
    r.write({ 'src/main.js': main });
    expect([await r.drive(), namesIn(r)]).toMatchObject([{ ran: [], notices: [] }, first]);
    expect(r.exists('.taskrunner/displaced')).toBe(false);
  });

  test.each([
    ['', ':'],
    [', although it keeps a file of its own', 'mkdir -p .cache; echo $$ > .cache/pid'],
  ])('a page became a draft%s', async (_, line) => {
    const build = 'for n in a b c; do grep -q draft src/$n || cat src/$n >> dist/$n.html; done';
    const r = building(`mkdir -p dist; ${line}; ${build}`, { ...SOURCES, 'src/c': '1' });
    await r.drive();
    r.write({ 'src/a': 'draft', 'src/b': '2', 'src/c': '2' });
    await r.drive();
    expect(treeOf(r.path('dist'))).toEqual({ 'b.html': '644 2', 'c.html': '644 2' });
    expect(await r.drive()).toMatchObject({ ran: [], notices: [] });
  });

  test('it makes its folder without -p', async () => {
    const r = building('mkdir dist && for n in $(cat settings); do cp settings dist/$n; done');
    for (const settings of ['a b', 'a']) {
      r.write({ settings });
      expect([(await r.drive()).notices, namesIn(r).join(' ')]).toEqual([[], settings]);
    }
  });

  test('a source was removed since the first release built it', async () => {
    const r = building(BUILD.run);
    await r.drive();
    r.sh('rm .taskrunner/made/*.notes src/b; echo 2 > src/a');
    expect([(await r.drive()).notices, namesIn(r), await r.ran()]).toEqual([[], ['a'], '']);
  });

  test.each([
    ['a list names its outputs', 'for n in $(cat settings); do touch dist/$n; done', ['x y', 'x']],
    ['a mode names its output', 'cp src/a dist/$(cat settings)', ['x', 'y', 'x', 'x ', 'z']],
    [
      'it cleans for itself',
      'rm -rf dist/*; for n in $(cat settings); do echo $$ > dist/$n; done',
      ['a b', 'a'],
    ],
  ])('%s', async (_, line, lists) => {
    const r = building(`mkdir -p dist; echo >> runs; ${line}`);
    for (const settings of lists) {
      r.write({ settings });
      expect([(await r.drive()).notices, namesIn(r).join(' ')]).toEqual([[], settings.trim()]);
    }
    expect(await r.ran()).toBe('');
  });
});
