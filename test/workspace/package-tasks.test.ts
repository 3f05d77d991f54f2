import { describe, expect, test } from 'vitest';
import type { ProgramOptions } from '../harness/program.js';
import { type Files, type TestProject, withConfig } from '../harness/project.js';
import { dependingOn, workspaceOf } from './sample-workspace.js';

const CONFIG = 'taskrunner.config.json';

/** Each script notes its package and its name. */
function scripts(...names: string[]) {
  const note = (name: string) => `echo "$(basename "$PWD") ${name}" >>"$LOG"`;
  return { scripts: Object.fromEntries(names.map((name) => [name, note(name)])) };
}

async function ran(p: TestProject, args: string[], options: ProgramOptions = {}) {
  p.write({ log: '' });
  const { code, stderr } = await p.run(args, { ...options, env: { LOG: p.path('log') } });
  expect(code, stderr).toBe(0);
  return p.read('log').split('\n').filter(Boolean);
}

/** Gives each task of the plan with its needs. */
async function planned(p: TestProject, args: string[], options: ProgramOptions = {}) {
  const { code, stdout, stderr } = await p.run(['--dry-run', '--json', ...args], options);
  expect(code, stderr).toBe(0);
  const { tasks } = JSON.parse(stdout) as { tasks: { name: string; needs: string[] }[] };
  return Object.fromEntries(tasks.map(({ name, needs }) => [name, needs.toSorted()]));
}

/** app depends on base through `between`, which has no build. */
function chain(packageTasks: object, files: Files = {}) {
  return workspaceOf(
    {
      app: { ...scripts('build', 'test', 'lint'), ...dependingOn('between') },
      between: { ...scripts('test', 'codegen'), ...dependingOn('zbase') },
      zbase: scripts('build', 'lint'),
    },
    { [CONFIG]: { packageTasks }, ...files },
  );
}

const build = { needs: ['^build'] };

describe('an entry', () => {
  test('gives its settings to the script, however the task is chosen', async () => {
    const p = chain({ build });
    const order = ['zbase build', 'app build'];
    for (const args of [['build'], ['-r', 'build'], ['--filter', 'app', 'build'], ['app#build']]) {
      expect(await ran(p, args)).toEqual(order);
    }
    expect(await ran(p, ['build'], { cwd: 'packages/app' })).toEqual(order);
  });

  test('orders its tasks by their needs alone', async () => {
    for (const args of [['lint'], ['-r', 'lint']]) {
      expect(await planned(chain({ lint: {} }), args)).toEqual({
        'app#lint': [],
        'zbase#lint': [],
      });
    }
  });

  test('with a command defines the task in every package', async () => {
    const p = chain({ where: 'basename "$PWD" >>"$LOG"' });
    expect((await ran(p, ['where'])).sort()).toEqual(['app', 'between', 'zbase']);
  });

  test("is overridden key by key, by package#task and then by the package's config", async () => {
    const say = 'echo "$(basename "$PWD") $WHO" >>"$LOG"';
    const p = chain(
      {
        'app#say': { env: { WHO: 'entry' } },
        'between#say': { env: { WHO: 'entry' } },
        say: { needs: ['^say'], steps: [say], env: { WHO: 'general' } },
      },
      { [`packages/app/${CONFIG}`]: { tasks: { say: `${say}; echo own >>"$LOG"` } } },
    );
    expect(await ran(p, ['say'])).toEqual(['zbase general', 'between entry', 'app entry', 'own']);
  });
});

describe('where a package lacks the script', () => {
  test('needs pass through it, in the same package too', async () => {
    const p = chain({ build, test: { needs: ['build'] } });
    expect(await planned(p, ['test'])).toEqual({
      'zbase#build': [],
      'app#build': ['zbase#build'],
      'app#test': ['app#build'],
      'between#test': ['zbase#build'],
    });
  });

  test('its other needs still run', async () => {
    const p = chain({ build: { needs: ['^build', 'codegen'] } });
    expect((await planned(p, ['app#build']))['app#build']).toEqual([
      'between#codegen',
      'zbase#build',
    ]);
    expect((await ran(p, ['--filter', 'between', 'build'])).sort()).toEqual([
      'between codegen',
      'zbase build',
    ]);
  });
});

describe('a mistake is placed at its line', () => {
  const yaml = (...lines: string[]) => ({
    'taskrunner.config.yaml': ['packageTasks:', ...lines.map((line) => `  ${line}`), ''].join('\n'),
  });
  const app = scripts('build');

  test.each([
    [['build:', '  ouputs: [dist]'], '3:5', /Did you mean "outputs"/],
    [['build: {}', 'ap#build: {}'], '3:3', /no package "ap"[^]*Did you mean "app"/],
    [['build:', '  needs: [^biuld]'], '3:13', /no task "biuld" in any package/],
    [['build:', '  needs: [biuld]'], '3:13', /Did you mean "build"/],
    [['build:', '  needs: [build]'], '3:13', /cycle/],
    [['build: {}', 'app#build:', '  ready: { port: 1 }'], '4:5', /Only a service/],
    [['build:', '  inputs: [a]', '  outputs: [package.json]'], '4:14', /include package.json/],
    [['"build:*": {}'], '2:3', /name of an entry/],
  ])('%j', async (lines, position, message) => {
    const p = workspaceOf({ app }, yaml(...lines));
    const { code, stderr } = await p.run(['build'], { cwd: 'packages/app' });
    expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
    expect(stderr).toContain(`../../taskrunner.config.yaml:${position} at packageTasks`);
  });

  test('outside the root of a workspace', async () => {
    const config = { packageTasks: { build: 'true' } };
    for (const p of [withConfig(config), workspaceOf({ app: { taskrunner: config } })]) {
      const { code, stderr } = await p.run(['-r', 'build']);
      expect([code, stderr]).toEqual([2, expect.stringContaining('at the root of a workspace')]);
    }
  });
});
