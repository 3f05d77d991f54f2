import { describe, expect, test } from 'vitest';
import { convertTurbo } from '../../src/turbo/convert.js';
import { turboServer } from '../../src/turbo/settings.js';
import type { Files } from '../harness/project.js';
import { workspaceOf } from '../workspace/sample-workspace.js';
import { own, scripts } from './sample-repository.js';

function convert(turbo: Files[string], files: Files = {}) {
  const packages = { a: scripts('build'), b: scripts('build') };
  return convertTurbo(workspaceOf(packages, { 'turbo.json': turbo, ...files }).path('turbo.json'));
}

async function entries(turbo: Files[string], files?: Files) {
  return (await convert(turbo, files)).config.packageTasks;
}

const cached = { cache: true, inputEnv: ['*'] };

describe('a task', () => {
  test.each([
    [{}, cached],
    [{ cache: false, inputs: ['src'], env: ['A'] }, { cache: false }],
    [
      { persistent: true, with: ['b#dev'] },
      { service: true, with: ['b#dev'] },
    ],
    [
      { interactive: true, cache: false },
      { interactive: true, cache: false },
    ],
    [{ outputs: ['!dist/cache', 'dist/**'] }, { ...cached, outputs: ['dist/**', '!dist/cache'] }],
    [{ outputLogs: 'errors-only' }, { ...cached, output: 'on-error' }],
    [{ outputLogs: 'hash-only' }, { ...cached, output: 'quiet' }],
    [{ outputLogs: 'none' }, { ...cached, output: 'quiet' }],
    [{ outputLogs: 'new-only' }, { ...cached, replay: false }],
    [{ inputs: [], env: null, tags: ['x'], interruptible: false }, cached],
    [
      { inputs: ['!*.md', '$TURBO_DEFAULT$', '$TURBO_ROOT$/x'] },
      { ...cached, inputs: ['//x', '!*.md'] },
    ],
    [{ inputs: ['**/*.ts'] }, { ...cached, inputs: ['!*', '**/*.ts', '!**/node_modules'] }],
    [
      { inputs: ['$TURBO_DEFAULT$', '!gen', { mode: 'jit', globs: ['gen'] }] },
      { ...cached, inputs: ['!gen', 'gen'] },
    ],
    [
      { env: ['!A_1', 'A_*'], passThroughEnv: ['P'] },
      { ...cached, inputEnv: ['*', '!P', 'A_*', '!A_1'] },
    ],
    [{ passThroughEnv: ['NEXT_*'] }, { ...cached, inputEnv: ['*', '!NEXT_*', 'NEXT_PUBLIC_*'] }],
  ])('with %j', async (build, expected) => {
    expect(await entries({ tasks: { build } })).toEqual({ build: expected });
  });

  test('counts a global variable that it passes through', async () => {
    const turbo = { globalEnv: ['A'], tasks: { build: { passThroughEnv: ['A'] } } };
    expect(await entries(turbo)).toMatchObject({ build: { inputEnv: ['*', 'A', '!A', 'A'] } });
  });

  test('for one package undoes what the general entry says', async () => {
    const build = { dependsOn: ['gen'], outputs: ['dist'], outputLogs: 'none' };
    expect(await entries({ tasks: { build, 'a#build': {} } })).toMatchObject({
      'a#build': { needs: [], outputs: [], output: 'live' },
    });
  });

  test("inherits along the packages' files", async () => {
    const files = {
      'packages/a/turbo.json': own({ build: { outputs: ['$TURBO_EXTENDS$', 'a'] } }, 'b'),
      'packages/b/turbo.json': own({ build: { outputs: ['$TURBO_EXTENDS$', 'b'], cache: false } }),
    };
    expect(await entries({ tasks: { build: { outputs: ['dist'] } } }, files)).toMatchObject({
      'a#build': { outputs: ['dist', 'b', 'a'], cache: false },
      'b#build': { outputs: ['dist', 'b'], cache: false },
    });
  });
});

describe('the file', () => {
  test('may be of version 1', async () => {
    const build = { dependsOn: ['^build', '$OLD'], dotEnv: ['.env.x'], outputMode: 'none' };
    const turbo = {
      globalDependencies: ['$ALL', 'x'],
      globalDotEnv: ['.env'],
      pipeline: { build },
    };
    expect(await entries(turbo)).toEqual({
      build: {
        needs: ['^build'],
        cache: true,
        inputs: ['.env.x', '//x', '//.env'],
        inputEnv: ['ALL', 'OLD'],
        output: 'quiet',
      },
    });
  });

  test('may keep its settings under "global"', async () => {
    const global = {
      inputs: ['x'],
      env: ['A'],
      envMode: 'loose',
      concurrency: '3',
      cacheMaxSize: '2gb',
    };
    const { config, warnings } = await convert({
      futureFlags: { globalConfiguration: true },
      global,
      tasks: { build: {} },
    });
    expect(warnings).toEqual([]);
    expect(config).toEqual({
      concurrency: 3,
      cache: { maxSize: '2GiB' },
      packageTasks: { build: { cache: true, inputs: ['//x'], inputEnv: ['A'] } },
    });
  });

  test("keeps turbo's ten slots for servers that are not persistent", async () => {
    const limitFor = async (dev: object) => (await convert({ tasks: { dev } })).config.concurrency;
    expect(await limitFor({ cache: false })).toBe(10);
    expect(await limitFor({ persistent: true })).toBeUndefined();
  });

  test.each(['utf8', 'utf16le'] as const)('may have comments and commas, in %s', async (code) => {
    const text =
      '\ufeff{ // one\r\n "//": "a", "//": "b", /* two */ "tasks": { "build": { "outputs": ["a//b,]/**/*",], }, },\r\n}';
    expect(await entries(Buffer.from(text, code))).toEqual({
      build: { ...cached, outputs: ['a//b,]/**/*'] },
    });
  });

  test('has each key named that is not honoured, and no other', async () => {
    const { warnings, taskWarnings } = await convert({
      ui: 'tui',
      daemon: false,
      cacheMaxAge: '7d',
      globalDependencies: ['docs/**', '!**/*.md'],
      remoteCache: { preflight: true, loginUrl: 'x' },
      futureFlags: {
        filterUsingTasks: true,
        errorsOnlyShowHash: true,
        affectedUsingTaskInputs: false,
      },
      tasks: { build: { output: [] }, 'a#build': { outputs: ['$TURBO_ROOT$/out'] } },
    });
    expect(warnings).toEqual(
      [
        /^turbo.json: The key tasks.build.output is unknown.*"outputs"/,
        /"cacheMaxAge"/,
        /"remoteCache.preflight"/,
        /"futureFlags.filterUsingTasks"/,
        /!\*\*\/\*.md in "globalDependencies"/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
    expect(taskWarnings.get('a#build')).toEqual([expect.stringContaining('../../out')]);
    expect(taskWarnings.get('b#build')).toEqual([]);
  });

  const inA = (content: object) => ({ 'packages/a/turbo.json': content });
  test.each<[Files[string], Files, string]>([
    [
      '// one\n{ "tasks": { "build": { "cache": "no" } } }',
      {},
      'turbo.json:2:34: tasks.build.cache: Expected true or false',
    ],
    ['{ "tasks": {', {}, 'turbo.json:1:13: A "}" is missing.'],
    ['{ "tasks": { "a": {}, "a": {} } }', {}, 'The key "a" is given twice.'],
    ['[]', {}, 'Expected an object'],
    [{ concurrency: '0' }, {}, 'Expected a whole number from 1 up'],
    [{}, inA({ tasks: {} }), 'must start its "extends" with "//"'],
    [{}, inA(own({ 'b#build': {} })), 'names its tasks without a package'],
    [{}, inA(own({}, 'c')), 'has no package "c" with a turbo.json'],
    [{}, { ...inA(own({}, 'b')), 'packages/b/turbo.json': own({}, 'a') }, 'a → b → a'],
    [{}, { ...inA(own({})), 'packages/a/turbo.jsonc': own({}) }, 'has both'],
  ])('is refused as %j with %j', async (turbo, files, message) => {
    await expect(convert(turbo, files)).rejects.toThrow(message);
  });
});

describe('the cache server', () => {
  const url = 'http://127.0.0.1:1';
  const linked = { TURBO_API: url, TURBO_TOKEN: 'token', TURBO_TEAM: 'web' };
  const remote = { url, team: 'web', readOnly: false };

  test.each([
    [{}, linked, remote],
    [{}, { ...linked, TURBO_API: '' }, { ...remote, url: 'https://vercel.com/api' }],
    [{}, { TURBO_TOKEN: 'token' }, undefined],
    [{}, { ...linked, TURBO_TOKEN: '' }, undefined],
    [{}, { ...linked, TURBO_TEAMID: 'team_1' }, { ...remote, team: 'team_1' }],
    [{}, { ...linked, TURBO_REMOTE_CACHE_READ_ONLY: '1' }, { ...remote, readOnly: true }],
    [{}, { ...linked, TURBO_CACHE: 'local:rw,remote:r' }, { ...remote, readOnly: true }],
    [{}, { ...linked, TURBO_CACHE: 'local:rw' }, undefined],
    [{ enabled: false }, linked, undefined],
    [{ signature: true }, linked, undefined],
    [{ signature: true }, { ...linked, TURBO_REMOTE_CACHE_SIGNATURE_KEY: 'key' }, remote],
  ])('for %j and %j', (remoteCache, env, expected) => {
    expect(turboServer({ remoteCache }, undefined, env).remote).toEqual(expected);
  });
});
