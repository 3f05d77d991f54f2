import { describe, expect, test } from 'vitest';
import { withConfig } from '../harness/project.js';
import { emit, gitlabJobs } from '../pipelines/ci-services.js';
import { build, chain, CONFIG, planned, ran, scripts } from './noting-scripts.js';
import { commitAll, workspaceOf } from './sample-workspace.js';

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

describe("the root's secrets", () => {
  const secrets = {
    A: { env: 'FROM_ENV' },
    B: { file: 'token' },
    C: { command: 'echo fetched >>"$LOG"; cat other-token' },
  };
  const say = { run: 'echo "<$A $B $C $FROM_ENV>"', cache: true };
  const repository = () =>
    chain(
      {},
      {
        [CONFIG]: { envFiles: ['.env'], secrets, packageTasks: { say } },
        '.env': 'FROM_ENV=first-value',
        token: 'second-value',
        'other-token': 'third-value',
      },
    );

  test.each([
    ['.', 3],
    ['packages/app', 1],
  ])('are fetched once at the root and masked, for a run in %s', async (cwd, count) => {
    const p = repository();
    const { stdout } = await p.run(['say'], { cwd, env: { LOG: p.path('log') } });
    expect(stdout.match(/<.*>/g)).toEqual(Array(count).fill('<*** *** *** ***>'));
    expect(p.read('log')).toBe('fetched\n');
  });

  test('are masked in an inherited variable without packageTasks too', async () => {
    const p = workspaceOf({ app: { scripts: { say: say.run } } }, { [CONFIG]: { secrets } });
    const { code, stdout } = await p.run(['-r', 'say'], { env: { FROM_ENV: 'first-value' } });
    expect([code, stdout]).toEqual([0, '<   ***>\n']);
  });

  test('reach a generated pipeline', async () => {
    const { stdout } = await repository().run(['--emit', 'github', 'say'], { cwd: 'packages/app' });
    expect(stdout).toContain('secrets.FROM_ENV');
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

describe('a name without a script', () => {
  test('is refused in a package that lacks it, and where all do', async () => {
    const p = chain({ lint: {}, biuld: {} });
    for (const [name, message] of [
      ['between#lint', 'between has no script "lint"'],
      ['biuld', 'No package has a script "biuld"'],
    ] as const) {
      expect(await p.run([name])).toMatchObject({
        code: 2,
        stderr: expect.stringContaining(message),
      });
    }
  });

  test('groups its needs', async () => {
    const p = chain({ check: { needs: ['lint', 'codegen'] } });
    expect((await ran(p, ['check'])).sort()).toEqual(['app lint', 'between codegen', 'zbase lint']);
  });

  test('starts no service for a package that has nothing to use it for', async () => {
    const p = chain({ lint: { needs: ['serve'] }, serve: { run: 'sleep 300', service: true } });
    expect(Object.keys(await planned(p, ['lint']))).not.toContain('between#serve');
  });
});

describe('an entry that reaches no script', () => {
  const warningsOf = async (packageTasks: object) => {
    const { code, stderr } = await chain(packageTasks).run(['--dry-run', 'build']);
    expect(code, stderr).toBe(0);
    return stderr;
  };

  test.each([
    [{ build, 'app#biuld': { outputs: ['out'] } }, 'app#build'],
    [{ build, 'app#biuld': false }, 'app#build'],
    [{ biuld: build }, 'build'],
  ])('gets one warning if it is nearly a task of the plan: %j', async (entries, meant) => {
    expect((await warningsOf(entries)).match(/Did you mean .*/g)).toEqual([
      `Did you mean "${meant}"?`,
    ]);
  });

  test('gets none as a group, or beside an entry for that task', async () => {
    const entries = { build, built: {}, 'app#builds': { needs: ['build'] }, 'app#deploy': {} };
    expect(await warningsOf(entries)).toBe('');
  });
});

describe('the cache', () => {
  const cached = { ...build, inputs: ['package.json'] };

  test('gives a hit however the task is chosen, and a miss once the entry changes', async () => {
    const p = chain({ build: cached });
    expect(await ran(p, ['build'])).toHaveLength(2);
    expect(await ran(p, ['build'], { cwd: 'packages/app' })).toEqual([]);
    expect(await ran(p, ['-F', 'app...', 'build'])).toEqual([]);
    p.write({ [CONFIG]: { packageTasks: { build: cached, 'app#build': { env: { A: '1' } } } } });
    expect(await ran(p, ['build'])).toEqual(['app build']);
  });

  test('covers the sources, but no log, of a package that the needs pass through', async () => {
    const p = chain({
      build: { ...cached, needs: ['^build', 'codegen'] },
      codegen: { inputs: [] },
    });
    await ran(p, ['build']);
    p.write({ 'packages/between/debug.log': '' });
    expect(await ran(p, ['build'])).toEqual([]);
    p.write({ 'packages/between/index.js': '' });
    expect(await ran(p, ['build'])).toEqual(['app build']);
  });

  test("covers what the root's config imports, where an entry is a function", async () => {
    const config = `import { word } from './word.ts';
      export default { packageTasks: { say: { inputs: [], run: () => console.log(word) } } };`;
    const p = workspaceOf({ app: {} }, { 'taskrunner.config.ts': config });
    for (const word of ['one', 'two']) {
      p.write({ 'word.ts': `export const word = '${word}';` });
      expect((await p.run(['say'], { cwd: 'packages/app' })).stdout).toBe(`${word}\n`);
    }
  });
});

describe('other ways to run', () => {
  test('--affected, --shard and --list', async () => {
    const p = chain({ build, lint: { description: 'Check the style' } }, { '.gitignore': 'log' });
    commitAll(p.root);
    p.write({ 'packages/app/new.js': '' });
    expect(await ran(p, ['--affected', 'main', 'lint'])).toEqual(['app lint']);
    expect(await ran(p, ['--shard', '2/2', 'lint'])).toEqual(['zbase lint']);
    expect((await p.run(['--list'])).stdout).toMatch(
      /build +in 2 packages\n +lint +Check the style/,
    );
  });

  test("--affected follows a need to the inputs of the root's task", async () => {
    const p = chain(
      { '//#schema': { run: 'true', inputs: ['schema'] }, 'app#lint': { needs: ['//#schema'] } },
      { '.gitignore': 'log' },
    );
    commitAll(p.root);
    p.write({ 'schema/api.json': '' });
    expect(await ran(p, ['--affected', 'main', 'lint'])).toEqual(['app lint']);
  });

  test("--emit names each job so that it runs alone, the root's too", async () => {
    const p = chain({ build, '//#build': 'true' });
    const jobs = gitlabJobs(await emit(p, ['gitlab', 'build']));
    expect(Object.keys(jobs).sort()).toEqual(['app#build', 'task //#build', 'zbase#build']);
    expect(JSON.stringify(jobs['task //#build'])).toMatch(/taskrunner [^"]*'\/\/#build'/);
  });

  test('runTasks', async () => {
    const p = chain({});
    p.write({
      'main.ts': `export default { tasks: { go: async () => {
        const { runTasks } = await import('taskrunner');
        await runTasks({ packageTasks: { build: { needs: ['^build'] } } }, ['app#build']);
      } } };`,
    });
    expect(await ran(p, ['-c', 'main.ts', 'go'])).toEqual(['zbase build', 'app build']);
  });

  test("--watch in a package reloads the root's config", async () => {
    const p = chain({ say: 'echo one' });
    const watching = p.start(['--watch', 'say'], { cwd: 'packages/app' });
    await watching.waitFor('one');
    p.write({ [CONFIG]: { packageTasks: { say: 'echo two' } } });
    await watching.waitFor('two');
    expect(watching.stdout.text).toBe('one\ntwo\n');
  });
});

describe("the root's other settings", () => {
  const app = { scripts: { say: 'echo "$A $B"' } };
  const files = { '.env': 'B=file' };

  test('hold in its packages only beside packageTasks', async () => {
    const settings = { env: { A: 'root' }, envFiles: ['.env'] };
    for (const [config, stdout] of [
      [{ ...settings, packageTasks: {} }, 'root file\n'],
      [settings, ' \n'],
    ] as const) {
      const p = workspaceOf({ app }, { ...files, [CONFIG]: config });
      expect(await p.run(['say'], { cwd: 'packages/app' })).toMatchObject({ code: 0, stdout });
    }
  });

  test('a broken config without packageTasks does not stop a package', async () => {
    const p = workspaceOf({ app }, { 'taskrunner.config.ts': "import './gone.ts';" });
    expect(await p.run(['say'], { cwd: 'packages/app' })).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('"packageTasks" at the workspace\'s root are left out'),
    });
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
