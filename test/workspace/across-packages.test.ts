import { symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import type { ProgramOptions } from '../harness/program.js';
import { type TestProject, withConfig } from '../harness/project.js';
import { emit, gitlabJobs } from '../pipelines/ci-services.js';
import { commitAll, dependingOn, workspaceOf } from './sample-workspace.js';

/** Notes the package that it runs in. */
const NOTE = 'basename "$PWD" >>"$LOG"';
const script = { scripts: { build: NOTE } };
const configured = (build: object) => ({
  taskrunner: { tasks: { build: { run: NOTE, ...build } } },
});

/** The packages in which something ran, in order. */
async function ran(p: TestProject, args: string[], options: ProgramOptions = {}) {
  p.write({ log: '' });
  const { code, stderr } = await p.run(args, { ...options, env: { LOG: p.path('log') } });
  expect(code, stderr).toBe(0);
  return p.read('log').split('\n').filter(Boolean);
}

/** app depends on base through `between`, which has no build. */
function chain(app: object = script) {
  return workspaceOf({
    app: { ...app, ...dependingOn('between') },
    between: dependingOn('zbase'),
    zbase: script,
  });
}

describe('-r', () => {
  test('runs scripts and config tasks in the order of the dependencies, from any folder', async () => {
    const p = chain(configured({}));
    expect(await ran(p, ['-r', 'build'])).toEqual(['zbase', 'app']);
    expect(await ran(p, ['-r', 'build'], { cwd: 'packages/app' })).toEqual(['zbase', 'app']);
  });

  test("leaves out the root's task, so that a root script may call it", async () => {
    const p = chain();
    p.write({
      'package.json': { workspaces: ['packages/*'], scripts: { build: '"$R" -r build' } },
    });
    expect(await ran(p, ['build'])).toEqual(['zbase', 'app']);
  });

  test('runs independent packages side by side', async () => {
    const meet = (other: string) => ({
      scripts: { build: `touch here; until [ -e ../${other}/here ]; do sleep 0.02; done; ${NOTE}` },
    });
    const p = workspaceOf({ a: meet('b'), b: meet('a') });
    expect((await ran(p, ['-r', 'build'])).sort()).toEqual(['a', 'b']);
  });

  test('a failure stops its dependents, and sets the exit code', async () => {
    const p = workspaceOf({
      app: { scripts: { build: 'touch built' }, ...dependingOn('lib') },
      lib: { scripts: { build: 'exit 5' } },
    });
    const { code, stderr } = await p.run(['-r', '-k', 'build']);
    expect(code).toBe(5);
    expect(stderr).toContain('lib#build');
    expect(p.exists('packages/app/built')).toBe(false);
  });

  test('arguments reach the task in every package', async () => {
    const scripts = { say: 'printf "%s\\n" >>"$LOG"' };
    const p = workspaceOf({ a: { scripts }, b: { scripts } });
    expect(await ran(p, ['-r', 'say', '--', 'x y'])).toEqual(['x y', 'x y']);
  });

  test('refuses a task that no package has, a cycle, and a project that is no workspace', async () => {
    const cycle = workspaceOf({
      a: { ...script, ...dependingOn('b') },
      b: { ...script, ...dependingOn('a') },
    });
    for (const [p, name, message] of [
      [chain(), 'biuld', /biuld[^]*Did you mean "build"/],
      [cycle, 'build', /a#build.*b#build.*a#build/],
      [withConfig({ tasks: { build: 'true' } }), 'build', /workspace/],
    ] as const) {
      expect(await p.run(['-r', name])).toMatchObject({
        code: 2,
        stderr: expect.stringMatching(message),
      });
    }
  });
});

describe('needs in other packages', () => {
  test('^build reaches through a package without the task', async () => {
    const p = chain(configured({ needs: ['^build'] }));
    expect(await ran(p, ['build'], { cwd: 'packages/app' })).toEqual(['zbase', 'app']);
    expect(await ran(p, ['app#build'])).toEqual(['zbase', 'app']);
    expect(await ran(p, ['--filter', 'app', 'build'])).toEqual(['zbase', 'app']);
    expect(await ran(p, ['-r', 'build'])).toEqual(['zbase', 'app']);
    expect(await ran(p, ['--only', 'app#build'])).toEqual(['app']);
  });

  test('a path through a link finds the same workspace', async () => {
    const p = chain(configured({ needs: ['^build'] }));
    symlinkSync('.', p.path('link'));
    for (const place of [
      ['-C', 'link/packages/app'],
      ['-c', 'link/packages/app/package.json'],
      ['-C', 'link', '--filter', './packages/app'],
    ]) {
      expect(await ran(p, [...place, 'build'])).toEqual(['zbase', 'app']);
    }
  });

  test('package#task needs no dependency, and a wrong one is refused', async () => {
    const p = workspaceOf({ app: configured({ needs: ['tool#build'] }), tool: script });
    expect(await ran(p, ['app#build'])).toEqual(['tool', 'app']);
    for (const [name, meant] of [
      ['tol#build', 'tool'],
      ['tool#biuld', 'build'],
    ] as const) {
      const { code, stderr } = await p.run([name]);
      expect(code).toBe(2);
      expect(stderr).toMatch(new RegExp(`Did you mean "[^"]*${meant}`));
    }
  });
});

describe('choosing packages', () => {
  test('--filter runs only what it picks', async () => {
    const p = chain();
    expect(await ran(p, ['--filter', 'app', 'build'])).toEqual(['app']);
    expect(await ran(p, ['--filter', '!app', 'build'])).toEqual(['zbase']);
    expect(await ran(p, ['--filter', '.', 'build'], { cwd: 'packages/app' })).toEqual(['app']);
    expect(await p.run(['--filter', 'gone', 'build'])).toMatchObject({ code: 2 });
  });

  test('--affected runs what changed and its dependents, which may be nothing', async () => {
    const p = chain();
    p.write({ '.gitignore': 'log' });
    commitAll(p.root);
    expect(await ran(p, ['--affected', 'main', 'build'])).toEqual([]);
    const idle = gitlabJobs(await emit(p, ['gitlab', '--affected', 'main', 'build']));
    expect(Object.keys(idle)).toEqual(['nothing-to-run']);
    p.write({ 'packages/between/new.js': '' });
    expect(await ran(p, ['--affected', 'main', 'build'])).toEqual(['app']);
  });

  test('--affected succeeds when no changed package has the task, unless none at all has', async () => {
    const p = workspaceOf({ app: script, docs: {} });
    commitAll(p.root);
    p.write({ 'packages/docs/new.md': '' });
    expect(await ran(p, ['--affected', 'main', 'build'])).toEqual([]);
    expect(await p.run(['--affected', 'main', 'biuld'])).toMatchObject({ code: 2 });
  });

  test('--affected picks a package that needs or calls a task of one that changed', async () => {
    const p = workspaceOf({
      api: script,
      needs: configured({ needs: ['api#build'] }),
      calls: configured({ run: undefined, steps: [{ task: 'needs#build' }, NOTE] }),
      other: script,
    });
    commitAll(p.root);
    p.write({ 'packages/api/new.js': '' });
    const packages = new Set(await ran(p, ['--affected', 'main', 'build']));
    expect(packages).toEqual(new Set(['api', 'needs', 'calls']));
  });

  test.each([
    ['../../app/(shop)/**', 'app/(shop)/page'],
    ['../../app/[id]', 'app/[id]/page'],
    ['../../app/x/../y/', 'app/y/page'],
    ['../../{apps,packages}/b/src', 'packages/b/src/page'],
    ['{../../app,src}/*', 'app/page'],
  ])('--affected reads the input %s as the cache does', async (input, file) => {
    const p = workspaceOf({
      a: configured({ inputs: [input] }),
      b: {},
      c: configured({ inputs: ['.'] }),
    });
    commitAll(p.root);
    p.write({ [file]: '' });
    expect(await ran(p, ['--affected', 'main', 'build'])).toEqual(['a']);
  });

  test('--affected sees files outside a package that its config reads', async () => {
    const p = workspaceOf(
      { a: configured({ inputs: ['./../../schema'] }), b: {}, c: configured({ inputs: ['**'] }) },
      {
        'packages/b/taskrunner.config.ts': "export { default } from '../../common.ts';",
        'common.ts': `export default ${JSON.stringify(configured({}).taskrunner)};`,
      },
    );
    commitAll(p.root);
    p.write({ 'schema/v1/api.json': '' });
    expect(await ran(p, ['--affected', 'main', 'build'])).toEqual(['a']);
    commitAll(p.root);
    p.write({ 'common.ts': `${p.read('common.ts')}\n` });
    expect(await ran(p, ['--affected', 'main', 'build'])).toEqual(['b']);
  });
});

describe('--shard', () => {
  test('each share runs its tasks with what they need, and may be empty', async () => {
    const say = (name: string) => ({ run: `echo ${name} >>"$LOG"`, needs: ['build'] });
    const tests = { 'test:c': say('c'), 'test:a': say('a'), 'test:b': say('b') };
    const p = withConfig({ tasks: { build: 'echo build >>"$LOG"', ...tests } });
    expect((await ran(p, ['--shard', '1/2', 'test:*'])).sort()).toEqual(['a', 'build', 'c']);
    expect(await ran(p, ['--shard', '2/2', 'test:*'])).toEqual(['build', 'b']);
    expect(await ran(p, ['--shard', '4/4', 'test:*'])).toEqual([]);
  });

  test('with -r, each package is in exactly one share', async () => {
    const p = chain();
    expect(await ran(p, ['-r', '--shard', '1/2', 'build'])).toEqual(['app']);
    expect(await ran(p, ['-r', '--shard', '2/2', 'build'])).toEqual(['zbase']);
  });
});

describe('at the root, without -r', () => {
  test('--clear-cache empties the stores of the packages too', async () => {
    const p = workspaceOf({ app: configured({ inputs: [] }) });
    expect(await ran(p, ['build'], { cwd: 'packages/app' })).toEqual(['app']);
    expect(await ran(p, ['-r', 'build'])).toEqual([]);
    await ran(p, ['--clear-cache']);
    expect(await ran(p, ['-r', 'build'])).toEqual(['app']);
  });

  test("a package's task gets a hint", async () => {
    const { code, stderr } = await chain().run(['build']);
    expect([code, stderr]).toEqual([2, expect.stringContaining('taskrunner -r build')]);
  });
});

test('a key that a package.json gives twice is accepted, as npm accepts it', async () => {
  const p = workspaceOf({ app: script });
  const file = 'packages/app/package.json';
  p.write({ [file]: p.read(file).replace('{', '{ "license": "MIT", "license": "ISC",') });
  expect(await ran(p, ['-r', 'build'])).toEqual(['app']);
});
