import { cpSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { project } from '../../harness/project.js';
import { BUILD, FAILING, MAY_FAIL, rig } from '../rig.js';

const CHECK = { run: 'true', inputs: [] };
const SERVE = 'echo up; exec sleep 300';
const SERVICE = { service: true, ready: { log: 'up' } };
/** This line ends once the file system's clock has moved on, so that a new write gets a new time. */
const NEXT_TICK = 'touch before after; until [ after -nt before ]; do touch after; done';

describe('files', () => {
  const files = {
    'src/a': 'one',
    'src/notes.md': '',
    'lib/b': '',
    'lib/c': '',
    'package.json': {},
    'yarn.lock': '',
  };
  const prepared = async () => {
    const r = rig({ tasks: { build: { ...CHECK, inputs: ['src/**', '!**/*.md'] } } }, files);
    r.sh(
      'ln -s ../lib src/folder; ln -s ../far src/dangling; ln -s .. src/up; ln -s self src/self',
    );
    r.sh('ln -s ../src lib/back; mkfifo src/pipe; touch -d 2001-01-01 src/a');
    expect(await r.drive()).toMatchObject({ ran: ['build'], notices: [] });
    return r;
  };

  test.each([
    ['printf two > src/a; touch -d 2001-01-01 src/a', 'src/a changed'],
    ['touch src/.hidden', 'src/.hidden was added'],
    ['mv src/a src/b', 'src/a was removed\n  src/b was added'],
    ['chmod +x src/a', 'src/a changed mode from 644 to 755'],
    ['mkdir src/empty', 'src/empty was added'],
    ['echo new > lib/b', 'src/folder/b changed'],
    ['echo now > far', 'src/dangling was added'],
    ['ln -sfn ../farther src/dangling', 'src/dangling (link) changed'],
    ['echo new > yarn.lock', 'yarn.lock changed'],
    [`echo '{"type":"module"}' > package.json`, 'package.json changed'],
  ])('%s makes it run, as --why foretells', async (line, reason) => {
    const r = await prepared();
    r.sh(line);
    expect(await r.why()).toContain(`build would run. Since it was last cached:\n  ${reason}\n`);
    expect(await r.ran()).toBe('build');
    expect(await r.ran()).toBe('');
  });

  test.each([
    'touch src/a',
    'cp src/a copy; mv copy src/a',
    'chmod g+w src/a',
    'echo new > src/notes.md',
    'echo new > elsewhere',
    'mkdir src/.git; echo new > src/.git/HEAD',
  ])('%s does not', async (line) => {
    const r = await prepared();
    r.sh(line);
    expect(await r.why()).toBe('build is cached.\n');
    expect(await r.ran()).toBe('');
  });

  test('inputs and the lockfile may lie above the root', async () => {
    const r = rig({ tasks: {} }, {});
    const outside = project({ shared: 'one' });
    r.config.tasks.build = { ...CHECK, inputs: [outside.path('shared')] };
    expect([await r.ran(), await r.ran()]).toEqual(['build', '']);
    outside.write({ shared: 'two' });
    expect(await r.why()).toMatch(/\.\.\/taskrunner-test-\w+\/shared changed/);
  });

  test('its own outputs and a store in the project are no inputs', async () => {
    const r = rig({
      cache: { dir: 'var/[cache]' },
      tasks: { build: { ...BUILD, inputs: ['**/*'] } },
    });
    expect(await r.drive()).toMatchObject({ ran: ['build'], notices: [] });
    expect(await r.ran()).toBe('');
  });

  test('a name that is not UTF-8 makes it run, since its edits could not be seen', async () => {
    const r = rig();
    writeFileSync(Buffer.concat([Buffer.from(r.path('src/caf')), Buffer.from([0xe9])]), '');
    expect((await r.drive()).notices).toEqual([expect.stringContaining('is not UTF-8')]);
    expect(r.entries()).toEqual([]);
    r.sh('rm -r src dist');
  });

  test('inputs that only leave files out make it run', async () => {
    const r = rig({ tasks: { build: { ...CHECK, inputs: ['!docs'] } } });
    expect((await r.drive()).notices).toEqual([expect.stringContaining('only leave files out')]);
    expect(await r.ran()).toBe('build');
  });

  test('a pattern that matches nothing is a warning', async () => {
    const r = rig({
      tasks: {
        build: { ...BUILD, inputs: ['src/a', 'src', 'scr/**'], outputs: ['dist', 'out/*'] },
      },
    });
    expect((await r.drive()).notices).toEqual([
      'build has a pattern in its inputs that matches nothing: scr/**',
      'build has a pattern in its outputs that matches nothing: out/*',
    ]);
  });
});

describe('while the task runs', () => {
  test.each([
    ['echo two > src/a', 'src/a'],
    ['printf two > src/a; printf one > src/a', 'src/a'],
    ['touch src/b', 'src/b'],
    ['touch src/b; rm src/b', 'the folder src'],
    ['touch package-lock.json package.json; echo {} > package.json', 'package.json'],
  ])('%s keeps it from being stored', async (line, path) => {
    const r = rig();
    const { notices } = await r.drive('build', { during: () => r.sh(`${NEXT_TICK}; ${line}`) });
    expect(notices).toEqual([`build was not cached: ${path} changed while it ran.`]);
    expect(r.entries()).toEqual([]);
  });

  test('so does an edit to the sources of what it needs, however far up', async () => {
    const r = rig({
      tasks: {
        build: BUILD,
        middle: { ...CHECK, needs: ['build'] },
        test: { ...CHECK, needs: ['middle'] },
      },
    });
    const { notices } = await r.drive('test', {
      during: (task) => (task === 'test' ? r.sh('echo two > src/a') : undefined),
    });
    expect(notices).toEqual(['test was not cached: src/a changed while it ran.']);
  });

  test("writing outputs that a need's wide inputs take in does not", async () => {
    const r = rig({
      tasks: { lint: { ...CHECK, inputs: ['**'] }, build: { ...BUILD, needs: ['lint'] } },
    });
    expect((await r.drive()).notices).toEqual([]);
  });
});

describe('variables', () => {
  test('inputEnv and NODE_ENV count, unset is not empty, and no value is shown', async () => {
    const r = rig({ tasks: { build: { ...CHECK, inputEnv: ['API'] } } });
    expect([await r.ran(), await r.ran('build', { env: { OTHER: 'x' } })]).toEqual(['build', '']);
    expect(await r.why('build', { env: { API: '', NODE_ENV: 'production' } })).toBe(
      'build would run. Since it was last cached:\n  the variable NODE_ENV changed\n  the variable API changed\n',
    );
  });

  test('a secret counts only if inputEnv names it', async () => {
    const secrets = { KEY: { file: 'key' }, TOKEN: { file: 'token' } };
    const r = rig(
      { secrets, tasks: { build: { ...CHECK, inputEnv: ['KEY'] } } },
      { key: 'first-key', token: 'first' },
    );
    await r.drive();
    r.write({ token: 'second' });
    expect(await r.ran()).toBe('');
    r.write({ key: 'second-key' });
    expect(await r.ran()).toBe('build');
    r.sh('! grep -r -e -key .taskrunner');
  });

  test('a secret file under ~/ is part of the key', async () => {
    const r = rig({ tasks: { build: { ...CHECK, inputEnv: ['KEY'] } } }, { 'home/key': 'first' });
    Object.assign(r.config, { env: { HOME: r.path('home') }, secrets: { KEY: { file: '~/key' } } });
    expect([await r.ran(), await r.ran()]).toEqual(['build', '']);
    r.write({ 'home/key': 'second' });
    expect(await r.ran()).toBe('build');
  });

  test("the root's path in a command or a variable is no part of the key", async () => {
    const [a, b] = [rig({ tasks: {} }), rig({ tasks: {} })];
    for (const r of [a, b])
      r.config.tasks.build = { ...BUILD, run: `cp -r ${r.root}/src dist`, inputEnv: ['AT'] };
    await a.drive('build', { env: { AT: `${a.root}/x` } });
    cpSync(a.path('.taskrunner/cache'), b.path('.taskrunner/cache'), { recursive: true });
    expect(await b.ran('build', { env: { AT: `${b.root}/x` } })).toBe('');
    expect(await b.ran('build', { env: { AT: `${a.root}/x` } })).toBe('build');
  });
});

describe('needs', () => {
  const withNeed = (need: object | string, more = {}) =>
    rig({ tasks: { need, build: BUILD, test: { ...CHECK, needs: ['need'] }, ...more } });

  test.each([
    ['a group', { needs: ['build'] }, 'build test'],
    ['a service', { needs: ['build'], run: SERVE, ...SERVICE }, 'build test'],
    ['a group with inputs', { inputs: ['src'] }, 'test'],
    ['a service with inputs', { run: SERVE, ...SERVICE, inputs: ['src'] }, 'test'],
    ['a service that calls a task', { steps: [{ task: 'build' }, SERVE], ...SERVICE }, 'test'],
  ])('%s hands a change on', async (_, need, rerun) => {
    const r = withNeed(need);
    await r.drive('test');
    expect(await r.ran('test')).toBe('');
    r.write({ 'src/a': 'two' });
    expect(await r.ran('test')).toBe(rerun);
  });

  test.each([
    ['plain', 'cp src/a made', 'made'],
    ['behind a link', 'mkdir -p real; ln -sfn real made; cp src/a made/a', 'made/**'],
  ])('one with outputs alone gives their hashes: %s', async (_, run, output) => {
    const r = withNeed({ run, outputs: [output] });
    expect([await r.ran('test'), await r.ran('test')]).toEqual(['need test', 'need']);
    r.write({ 'src/a': 'two' });
    expect(await r.ran('test')).toBe('need test');
  });

  test('one with neither makes its dependents run, unless it says that it has no outputs', async () => {
    const r = withNeed('true');
    await r.drive('test');
    expect(await r.drive('test')).toMatchObject({
      ran: ['need', 'test'],
      notices: ['test is not cached: it needs need, which has neither inputs nor outputs.'],
    });
    r.config.tasks.need = { run: 'true', outputs: [] };
    expect([await r.ran('test'), await r.ran('test')]).toEqual(['need test', 'need']);
  });

  test('one that failed makes them run', async () => {
    const r = withNeed({ ...CHECK, run: MAY_FAIL, allowFailure: true });
    await r.drive('test');
    const { notices } = await r.drive('test', { force: true, ...FAILING });
    expect(notices).toEqual(['test is not cached: it needs need, which did not succeed.']);
  });

  test('--only gives the key of a whole run', async () => {
    const r = withNeed({ ...CHECK, needs: ['build'] });
    await r.drive('test');
    expect(await r.ran('test', { only: true })).toBe('');
  });

  test('a result got under --only from old outputs is no hit for a whole run', async () => {
    const r = withNeed({ needs: ['build'] });
    await r.drive('test');
    r.write({ 'src/a': 'two' });
    expect(await r.ran('test', { only: true })).toBe('test');
    expect(await r.ran('test')).toBe('build test');
  });

  test('--why looks past outputs that would be restored, and writes nothing', async () => {
    const r = withNeed({ needs: ['build'] });
    await r.why('test');
    expect(r.exists('.taskrunner')).toBe(false);
    await r.drive('test');
    r.sh('mv dist/a dist/b');
    expect((await r.why('test')).split('\n')).toEqual([
      'build is cached.',
      '  dist/a would be restored',
      '  dist/b would be removed',
      'need is a group, and runs nothing itself.',
      'test is cached.',
      '',
    ]);
    expect(r.exists('dist/a')).toBe(false);
  });
});

describe('steps', () => {
  test("a called task's command and inputs are in the caller's key", async () => {
    const r = rig({
      tasks: {
        inner: { run: 'true', inputs: ['src'] },
        build: { steps: [{ task: 'inner' }], inputs: [] },
      },
    });
    expect([await r.ran(), await r.ran()]).toEqual(['build', '']);
    r.write({ 'src/a': 'two' });
    r.config.tasks.inner = { run: ': other', inputs: ['src'] };
    expect(await r.why()).toContain(
      'the command of inner changed\n  src/a changed (among the inputs of inner)\n',
    );
    await r.drive();
    r.config.tasks.inner = { run: ': other', inputs: ['src'], if: false };
    expect(await r.ran()).toBe('build');
  });

  test.each([
    [
      { steps: [{ task: 'made', if: false }] },
      'it calls made, whose outputs a hit would not restore',
    ],
    [
      { steps: [{ task: 'needy', if: false }] },
      'it needs plain, which has neither inputs nor outputs',
    ],
    [{ steps: [{ task: 'far', if: false }] }, 'it calls far, which runs on other hosts'],
    [{ steps: [{ run: 'true', interactive: true }] }, 'it is interactive'],
    [
      { steps: [{ run: 'true', env: () => ({}) }] },
      "a step of build computes its env, which a key can't cover",
    ],
    [{ run: () => {} }, 'build has a function, but no config file to hash'],
  ])('%j is never cached', async (build, reason) => {
    const others = {
      made: BUILD,
      plain: 'true',
      needy: { run: 'true', needs: ['plain'] },
      far: { run: 'true', on: 'web' },
    };
    const r = rig({
      hosts: { web: ['web.invalid'] },
      tasks: { ...others, build: { ...build, inputs: [] } },
    });
    expect((await r.drive()).notices).toEqual([`build is not cached: ${reason}.`]);
    expect(await r.why()).toBe(`build would run: ${reason}.\n`);
    expect(r.entries()).toEqual([]);
  });
});
