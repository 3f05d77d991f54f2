import { describe, expect, test } from 'vitest';
import { standIn } from '../cache/shared/stand-in.js';
import type { ExtraEnv } from '../harness/environment.js';
import { type Files, project } from '../harness/project.js';
import { commitAll } from '../workspace/sample-workspace.js';
import {
  missesOf,
  own,
  planOf,
  SAMPLE_ROOT,
  samplePackages,
  scripts,
  TURBO,
} from './sample-repository.js';

function repository(turbo: object, files: Files = {}) {
  const p = project({
    'package.json': { name: 'root', workspaces: ['p/*', 'p/deep/*'], ...SAMPLE_ROOT },
    ...samplePackages(),
    'turbo.json': turbo,
    ...files,
  });
  commitAll(p.root);
  const misses = (args: string[], env?: ExtraEnv) => missesOf(p, [...TURBO, ...args], { env });
  /** Writes a file with a new text, and gives the misses of the next run. */
  const missesAfter = (file: string, args: string[]) => {
    p.write({ [file]: `${p.exists(file) ? p.read(file) : ''}more\n` });
    return misses(args);
  };
  return { ...p, misses, missesAfter };
}

describe('a hit', () => {
  test('follows the listed inputs, from packages at any depth', async () => {
    const build = { inputs: ['!src/*.md', 'src/**', '$TURBO_ROOT$/shared/a'] };
    const p = repository(
      { globalDependencies: ['shared/b'], tasks: { build } },
      { 'p/deep/one/package.json': { name: 'one', ...scripts('build') }, 'p/peer/src/a': '' },
    );
    const args = ['build', '--filter', 'peer', '--filter', 'one'];
    const both = ['one#build', 'peer#build'];
    expect(await p.misses(args)).toEqual(both);
    expect(await p.missesAfter('p/peer/notes', args)).toEqual([]);
    expect(await p.missesAfter('p/peer/src/notes.md', args)).toEqual([]);
    expect(await p.missesAfter('p/peer/src/a', args)).toEqual(['peer#build']);
    expect(await p.missesAfter('shared/a', args)).toEqual(both);
    expect(await p.missesAfter('shared/b', args)).toEqual(both);
  });

  test('follows the default inputs, less what is taken away', async () => {
    const p = repository({ tasks: { build: { inputs: ['$TURBO_DEFAULT$', '!*.md', 'dist/x'] } } });
    const args = ['peer#build'];
    expect(await p.misses(args)).toEqual(args);
    expect(await p.missesAfter('p/peer/notes.md', args)).toEqual([]);
    expect(await p.missesAfter('p/peer/notes', args)).toEqual(args);
    expect(await p.missesAfter('p/peer/dist/x', args)).toEqual(args);
  });

  test('follows the sources of a need that is not cached', async () => {
    const p = repository({
      tasks: { build: { dependsOn: ['gen', 'base#gen'] }, gen: { cache: false } },
    });
    const args = ['peer#build'];
    expect(await p.misses(args)).toEqual(['base#gen', 'peer#build']);
    expect(await p.misses(args)).toEqual(['base#gen']);
    expect(await p.missesAfter('p/base/schema', args)).toEqual(['base#gen', 'peer#build']);
  });

  test('follows a package that the root depends on', async () => {
    const root = { workspaces: ['p/*'], devDependencies: { base: '*' } };
    const p = repository({ tasks: { build: {} } }, { 'package.json': root });
    await p.misses(['peer#build']);
    expect(await p.missesAfter('p/base/rules', ['peer#build'])).toEqual(['peer#build']);
  });

  test.each([
    ['strict', ['GLOBAL', 'API_URL', 'GITHUB_SHA', 'UNLISTED']],
    ['loose', ['GLOBAL', 'API_URL', 'GITHUB_SHA']],
  ])('follows the variables in %s mode', async (envMode, counted) => {
    const build = { env: ['!API_KEY', 'API_*', 'GITHUB_SHA'], passThroughEnv: ['OWN_*'] };
    const turbo = { envMode, globalEnv: ['GLOBAL'], globalPassThroughEnv: ['PASSED'] };
    const p = repository({ ...turbo, tasks: { build } });
    await p.misses(['peer#build']);
    const names = ['GLOBAL', 'API_URL', 'GITHUB_SHA', 'UNLISTED'];
    const missed = [];
    for (const name of names)
      if ((await p.misses(['peer#build'], { [name]: '1' })).length > 0) missed.push(name);
    expect(missed).toEqual(counted);
    const others = { API_KEY: '1', OWN_X: '1', PASSED: '1', GITHUB_RUN_ID: '1' };
    expect(await p.misses(['peer#build'], others)).toEqual([]);
  });

  test('is right for tasks that write to the same folder', async () => {
    const writes = (text: string) => `mkdir -p dist; echo ${text} | tee dist/both > dist/${text}`;
    const outputs = ['dist/**', '*.json'];
    const p = repository(
      { tasks: { build: { outputs }, debug: { outputs } } },
      {
        'p/peer/package.json': {
          name: 'peer',
          scripts: { build: writes('a'), debug: writes('b') },
        },
      },
    );
    for (const [task, text] of [
      ['build', 'a'],
      ['debug', 'b'],
      ['build', 'a'],
      ['debug', 'b'],
    ]) {
      await p.misses([`peer#${task}`]);
      expect(p.read('p/peer/dist/both')).toBe(`${text}\n`);
      expect(await p.misses([`peer#${task}`])).toEqual([]);
    }
    const together = await p.run([...TURBO, '--force', '-p', 'peer#build', 'peer#debug']);
    expect(together.stderr).toMatch(/not cached: dist\/\w+ is an output of \w+ too/);
  });

  test.each(['next-env.d.ts', ''])(
    "covers Next.js's types, if git ignores '%s'",
    async (ignored) => {
      const build = 'mkdir -p .next; touch .next/a; [ -s next-env.d.ts ] || echo a > next-env.d.ts';
      const p = repository(
        { tasks: { build: { outputs: ['.next/**'] } } },
        {
          'p/peer/package.json': { name: 'peer', scripts: { build } },
          'p/peer/.gitignore': `.next\n${ignored}\n`,
          'p/peer/next-env.d.ts': ignored ? '' : 'a\n',
        },
      );
      expect(await p.misses(['peer#build'])).toEqual(['peer#build']);
      expect(await p.misses(['peer#build'])).toEqual([]);
    },
  );

  test('prints nothing under "new-only"', async () => {
    const p = repository({ tasks: { build: { outputLogs: 'new-only' }, lint: {} } });
    const run = async () => (await p.run([...TURBO, 'peer#build', 'peer#lint'])).stdout;
    expect(await run()).toBe('ran build\nran lint\n');
    expect(await run()).toBe('ran lint\n');
  });

  test("comes from turbo's server, whose token is masked", async () => {
    const server = await standIn();
    const env = { TURBO_API: server.url, TURBO_TOKEN: 'hidden-token', TURBO_TEAM: 'web' };
    const files = {
      'p/peer/package.json': { name: 'peer', scripts: { build: 'env', lint: 'env' } },
    };
    const checkout = () => repository({ tasks: { build: {}, lint: { cache: false } } }, files);
    for (const task of ['peer#build', 'peer#lint']) {
      const { stdout } = await checkout().run([...TURBO, task], { env });
      expect(stdout).toContain('TURBO_TOKEN=***');
    }
    expect(await checkout().misses(['peer#build'], env)).toEqual([]);
    expect(server.artifacts.size).toBe(1);
    for (const { url, headers } of server.requests) {
      // turbo's own hashes have 16 digits.
      expect(url).toMatch(/^\/v8\/artifacts\/[\da-f]{64}\?slug=web$/);
      expect(headers.authorization).toBe('Bearer hidden-token');
    }

    const other = await standIn();
    await checkout().misses(['peer#build'], { ...env, TASKRUNNER_CACHE_URL: other.url });
    expect(new Set(other.requests.map(({ headers }) => headers.authorization))).toEqual(
      new Set([undefined]),
    );
  });
});

test('a server starts with its companion, and is said to get no keys', async () => {
  const serving = (name: string) => ({ name, scripts: { dev: `echo ${name} is up; cat` } });
  const dev = { persistent: true, interactive: true, with: ['base#dev'] };
  const p = repository(
    { tasks: { dev: { persistent: true, with: ['app#dev'] }, build: {} } },
    {
      'p/app/package.json': serving('app'),
      'p/base/package.json': serving('base'),
      'p/app/turbo.json': own({ dev }),
    },
  );
  const run = p.start([...TURBO, 'app#dev']);
  await Promise.all([run.waitFor('app is up'), run.waitFor('base is up')]);
  run.kill('SIGTERM');
  expect((await run.ended).stderr).toContain('for app#dev: it is "interactive"');
  expect(await p.misses(['peer#build'])).toEqual(['peer#build']);
});

test('a single package is cached too, from turbo.jsonc', async () => {
  const p = project({
    'package.json': scripts('build'),
    '.gitignore': '.tmp\n.env.ci\n',
    '.env.ci': '',
    'turbo.jsonc': {
      globalDependencies: ['.env.ci'],
      tasks: { build: { dependsOn: ['^build', 'gone'] }, gone: {} },
    },
  });
  expect(await missesOf(p, ['-c', 'turbo.jsonc', 'build'])).toContain('build');
  expect(await missesOf(p, ['-c', 'turbo.jsonc', 'build'])).not.toContain('build');
});

describe('a user is led to the right command', () => {
  const hint = (name: string) =>
    `taskrunner -c turbo.json ${name}. To convert that file: taskrunner --init`;

  test('by a task that the root lacks, or one that starts turbo', async () => {
    const p = repository({ tasks: {} }, { 'node_modules/.bin/.keep': '' });
    expect((await p.run(['dev'])).stderr).toContain(hint('dev'));
    expect((await p.run(['build'])).stderr).toContain(
      `starts turbo. To run it from turbo.json: ${hint('build')}`,
    );
    expect((await p.run(['lint'])).stderr).not.toContain('turbo');
  });

  test('by a script that turbo would not run', async () => {
    const { code, stderr } = await repository({ tasks: { lint: {} } }).run([...TURBO, '//#lint']);
    expect(code).toBe(2);
    expect(stderr).toContain('turbo.json leaves out the script "lint" of root.');
  });

  test("from a package's own file", async () => {
    const p = repository({ tasks: { build: {} } }, { 'p/app/turbo.json': own({}) });
    const options = { cwd: 'p/app' };
    const { code, stderr } = await p.run([...TURBO, 'build'], options);
    expect(code).toBe(2);
    expect(stderr).toContain('taskrunner -c ../../turbo.json --filter . TASK');
    const plan = await planOf(p, ['-c', '../../turbo.json', '--filter', '.', 'build'], options);
    expect(plan.map(({ name }) => name)).toEqual(['app#build']);
  });
});

test('--init writes one config that plans what turbo.json does', async () => {
  const p = repository(
    {
      globalDependencies: ['shared/**', 'more'],
      globalEnv: ['A'],
      cacheMaxAge: '1d',
      tasks: {
        build: { description: `It's "\\" \n`, outputs: ['dist/**'], env: ['B'] },
        lint: { outputLogs: 'new-only' },
        dev: { persistent: true, with: ['base#gen'] },
        'base#gen': { cache: false },
      },
    },
    { 'p/app/turbo.json': own({ build: { inputs: ['src'] } }) },
  );
  const { stdout } = await p.run(['--init']);
  expect(stdout).toContain('It replaces turbo.json, p/app/turbo.json.');
  expect(stdout).toContain('"cacheMaxAge" is not honoured');
  expect(stdout).toContain('call turbo: build.');
  expect(p.read('taskrunner.config.ts')).toContain(
    "'app#build': { inputs: ['!*', 'src', ...sharedInputs] },",
  );
  const names = ['build', 'lint', 'dev'];
  expect(await planOf(p, names)).toEqual(await planOf(p, [...TURBO, ...names]));
});
