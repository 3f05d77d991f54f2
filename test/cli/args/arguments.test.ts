import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { parseArguments } from '../../../src/cli/args/arguments.js';
import { peekColor } from '../../../src/cli/args/dashes.js';
import type { ParamsOf } from '../../../src/cli/args/selection.js';
import type { OfferedParam } from '../../../src/cli/args/words.js';
import { UsageError } from '../../../src/model/errors.js';

const param = (name: string, more: Partial<OfferedParam> = {}): OfferedParam => ({
  name,
  type: 'string',
  required: false,
  ...more,
});

const PARAMS: Record<string, OfferedParam[]> = {
  deploy: [
    param('tag'),
    param('version'),
    param('config'),
    param('force', { type: 'boolean' }),
    param('color', { type: 'boolean' }),
    param('region', { type: 'list' }),
    param('offset', { type: 'number' }),
    param('target', { inherited: true }),
    param('output', { inherited: true }),
  ],
  test: [param('filter')],
  ship: [
    ...['version', 'output', 'only', 'filter'].map((name) => param(name, { inherited: true })),
    ...['force', 'color', 'json', 'watch'].map((name) =>
      param(name, { type: 'boolean', inherited: true }),
    ),
  ],
};
const paramsOf: ParamsOf = (name) => Promise.resolve(PARAMS[name] ?? []);

async function parse(line: string | string[], source = paramsOf) {
  const argv = typeof line === 'string' ? line.split(' ') : line;
  const { options, requests, args } = await parseArguments(argv, source);
  const tasks = requests.map(({ name, given }) => [name, Object.fromEntries(given)]);
  return { options, tasks, args };
}

describe('options', () => {
  test.each([
    ['-kj4 a', { keepGoing: true, concurrency: 4 }],
    ['a -j 2 b --concurrency=3', { concurrency: 3 }],
    ['-q a', { quiet: true, output: 'quiet' }],
    ['-q a -o grouped', { quiet: true, output: 'grouped' }],
    ['-o grouped a -q', { quiet: true, output: 'quiet' }],
    ['--no-color --color', { color: true }],
    ['-c=x -C -5 --affected=--x', { config: '=x', cwd: '-5', affected: '--x' }],
    ['-v a', { output: 'live', verbose: true }],
    ['-o grouped -v a', { output: 'grouped', verbose: true }],
    ['--color --no-color', { color: false }],
    ['--shard 2/4 a', { shard: { index: 2, count: 4 } }],
    ['--report a.json a --report=b.xml', { report: ['a.json', 'b.xml'] }],
    ['a --filter x --filter y', { filter: ['x', 'y'] }],
    ['--why a', { why: true }],
    ['--exit-code max --clear-cache a', { exitCode: 'max', clearCache: true }],
    ['--json --list --dry-run --help', { json: true, list: true, dryRun: true, help: true }],
  ])('%s', async (line, options) => {
    expect((await parse(line)).options).toEqual({ report: [], filter: [], ...options });
  });

  test.each([
    ['-j 0', '--concurrency takes a whole number from 1 up, not "0".'],
    ['-j -1', 'not "-1"'],
    ['-j 1.5', 'not "1.5"'],
    ['-j build', 'not "build"'],
    ['a -kj', '--concurrency needs a value.'],
    ['--report --dry-run a', '--report needs a value.'],
    ['--affected= a', '--affected needs a value, and was given an empty one.'],
    ['-o queit', /takes live, quiet, on-error or grouped.*Did you mean "quiet"/],
    ['--shard 0/2', 'I from 1 to N'],
    ['--shard 3/2', 'I from 1 to N'],
    ['--shard 1/2/3', 'I from 1 to N'],
    ['--json', '--json needs --list or --dry-run.'],
    ['-k --fail-fast', '--keep-going cannot be used with --fail-fast.'],
    ['--clear-cache -n', '--dry-run cannot be used with --clear-cache.'],
    ['-ln', '--list cannot be used with --dry-run.'],
    ['-vq a', '--verbose cannot be used with --quiet.'],
    ['--emit github --shard 1/2', '--shard cannot be used with --emit.'],
    ['-q- --dry-run', 'Unknown option -q-.'],
    ['---force', 'Unknown option ---force.'],
    ['--params a --params b', 'only once'],
    ['build --version', 'build -- --version'],
    ['--force=false a', '--force takes no value.'],
    ['--paralel a', 'Unknown option --paralel. Did you mean --parallel?'],
    ['-kx', 'Unknown option -x.'],
    ['--tag v1 deploy', 'parameters go after its name'],
    ['test --coverage', 'put it after --: test -- --coverage'],
    ['deploy --regoin eu', 'Did you mean --region?'],
    ['deploy build --tag v1', '"build" has no such parameter'],
    ['deploy --no-tag', 'Unknown option --no-tag'],
    ['deploy --tag', '--tag of "deploy" needs a value.'],
    ['deploy --tag --dry-run', '--tag=VALUE'],
    ['deploy --tag -- x', 'needs a value'],
    ['deploy --force false', '--force=false'],
  ])('refuses %s', async (line, message) => {
    const error = (await parse(line).catch((thrown: unknown) => thrown)) as UsageError;
    expect(error).toBeInstanceOf(UsageError);
    expect(`${error.message} ${error.hint}`).toMatch(message);
  });

  test('the colour is known without parsing', () => {
    expect(peekColor(['--color', '--bad', '--no-color', '--', '--color'])).toBe(false);
    expect(peekColor(['a'])).toBeUndefined();
  });
});

describe('parameters', () => {
  test.each([
    ['--tag v1', { tag: 'v1' }],
    ['--tag=a=b', { tag: 'a=b' }],
    ['--tag=', { tag: '' }],
    ['--tag a --tag=--b', { tag: '--b' }],
    ['--offset -1.5', { offset: '-1.5' }],
    ['--force --no-color', { force: true, color: false }],
    ['--force=false', { force: 'false' }],
    ['--region a,b --region c', { region: ['a,b', 'c'] }],
    ['--version 2 --config prod', { version: '2', config: 'prod' }],
    ['--target web', { target: 'web' }],
  ])('deploy %s', async (flags, given) => {
    expect(await parse(`deploy ${flags} next`)).toEqual({
      options: { report: [], filter: [] },
      tasks: [
        ['deploy', given],
        ['next', {}],
      ],
      args: [],
    });
  });

  test("an option wins before the name, in its short form, and over a needed task's parameter", async () => {
    const { options, tasks } = await parse('--config c.ts deploy -f --output quiet');
    expect(options).toMatchObject({ config: 'c.ts', force: true, output: 'quiet' });
    expect(tasks).toEqual([['deploy', {}]]);
  });

  test.each([
    ['--version 2.0', {}, { version: '2.0' }],
    ['--output dist --json', {}, { output: 'dist', json: true }],
    ['--force --no-color', { force: true, color: false }, { force: true, color: false }],
    ['--force=true --watch=true --only=web', {}, { force: 'true', watch: 'true', only: 'web' }],
    ['--no-force', {}, { force: false }],
    ['-f', { force: true }, {}],
  ])("%s reaches a needed task's parameter or the option", async (flags, options, given) => {
    const line = await parseArguments(['ship', ...flags.split(' ')], paramsOf);
    expect(line.options).toEqual({ filter: [], report: [], ...options });
    expect([Object.fromEntries(line.requests[0]?.given ?? []), line.warnings]).toEqual([given, []]);
  });

  test.each(['--watch', '--output quiet', '--filter web', '--only test'])(
    "%s stays the option, with a warning that a needed task's parameter was not set",
    async (flags) => {
      const { requests, warnings } = await parseArguments(`ship ${flags}`.split(' '), paramsOf);
      expect(requests[0]?.given.size).toBe(0);
      expect(warnings).toEqual([expect.stringContaining("was read as the runner's option")]);
    },
  );

  test('one flag is a parameter after one name and an option after another', async () => {
    const { options, tasks } = await parse('deploy --force test --filter unit build --filter web');
    expect(options.filter).toEqual(['web']);
    expect(tasks[1]).toEqual(['test', { filter: 'unit' }]);
  });
});

describe('loading', () => {
  test.each(['a b', '--version', '--help', '--config c.ts a -j 2', 'a -- --x'])(
    '%s needs no config',
    async (line) => {
      const source = vi.fn(paramsOf);
      await parse(line, source);
      expect(source).not.toHaveBeenCalled();
    },
  );

  test('a short option at the end chooses the one config that is asked', async () => {
    const source = vi.fn(paramsOf);
    await parse('deploy --tag v1 --force -C app', source);
    expect(source.mock.calls).toEqual([['deploy', expect.objectContaining({ cwd: 'app' }), false]]);
  });

  test('--cwd after a name leads to the config that says what the other flags are', async () => {
    const onlyInApp: ParamsOf = (name, scope, tentative) =>
      scope.cwd === 'app' ? paramsOf(name, scope, tentative) : Promise.reject(new Error('none'));
    const { options, tasks } = await parse('deploy --tag v1 --cwd app --config prod', onlyInApp);
    expect(options).toEqual({ cwd: 'app', report: [], filter: [] });
    expect(tasks).toEqual([['deploy', { tag: 'v1', config: 'prod' }]]);
    await expect(parse('deploy --tag v1', onlyInApp)).rejects.toThrow('none');
  });
});

test('values and arguments arrive unchanged', async () => {
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('--', '-n', '--help', '\n'));
  await fc.assert(
    fc.asyncProperty(text, fc.array(text), async (tag, args) => {
      const parsed = await parse(['deploy', `--tag=${tag}`, '--', ...args]);
      expect(parsed).toMatchObject({ tasks: [['deploy', { tag }]], args });
    }),
  );
});

test('any words either parse or are a usage error, and --dry-run is never lost', async () => {
  const word = fc.constantFrom(
    ...'deploy test a - -5 -j -C -c -kq -q- -rC --tag --force --region --config --filter --cwd --params --= --- --no-'.split(
      ' ',
    ),
    '',
  );
  await fc.assert(
    fc.asyncProperty(fc.array(word), fc.array(word), async (before, after) => {
      const outcome = await parse([...before, '--dry-run', ...after]).then(
        ({ options }) => options.dryRun,
        (error: unknown) => error instanceof UsageError,
      );
      expect(outcome).toBe(true);
    }),
    { numRuns: 500 },
  );
});
