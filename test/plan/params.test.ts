import { describe, expect, test, vi } from 'vitest';
import type { ParamValue } from '../../src/model/context.js';
import type { Plan, PlannedTask } from '../../src/model/plan.js';
import type { Param } from '../../src/model/task.js';
import { checkParamValue } from '../../src/plan/param-value.js';
import { applyParams, type ParamSources } from '../../src/plan/params.js';

type Declared = Record<string, Partial<Param>>;

const param = (more: Partial<Param>): Param => ({
  name: 'p',
  type: 'string',
  required: false,
  ...more,
});

function planned(name: string, declared: Declared, ...needs: PlannedTask[]): PlannedTask {
  const params = Object.entries(declared).map(([name, more]) => param({ name, ...more }));
  return { name, task: { params }, needs, calls: new Map(), params: {} } as unknown as PlannedTask;
}

async function settle(named: [PlannedTask, object?][], sources?: ParamSources) {
  const reached = new Set(named.map(([task]) => task));
  for (const task of reached) {
    for (const next of [...task.needs, ...task.calls.values()]) reached.add(next);
  }
  const plan = { stages: named.map(([task]) => [task]), reachable: [...reached] };
  const given = named.map(
    ([task, values = {}]) => [task, new Map(Object.entries(values))] as const,
  );
  await applyParams(plan as unknown as Plan, new Map(given), sources);
  return Object.fromEntries([...reached].map((task) => [task.name, task.params]));
}

const file = (values: object) => ({
  shared: { values: new Map(Object.entries(values)), origin: 'p.yaml' },
});

describe('a value', () => {
  test.each<[Partial<Param>, unknown, ParamValue]>([
    [{ type: 'number' }, '-1.5e2', -150],
    [{ type: 'number', choices: [1, 2] }, '02', 2],
    [{ type: 'boolean' }, 'false', false],
    [{ type: 'list' }, 'a,b', ['a,b']],
    [{ choices: [18, 20] }, '20', '20'],
    [{}, '', ''],
  ])('of %j given as %j is %j', (declared, given, value) => {
    expect(checkParamValue(param(declared), given)).toEqual({ value });
  });

  test.each<[Partial<Param>, unknown, string]>([
    [{ type: 'number' }, '', 'must be a number, not ""'],
    [{ type: 'number' }, '0x10', 'must be a number'],
    [{ type: 'number' }, '1,5', 'must be a number'],
    [{ type: 'number' }, Infinity, 'must be a number, not Infinity'],
    [{ type: 'number' }, '9007199254740993', 'keep every digit'],
    [{ type: 'boolean' }, 'no', 'must be true or false'],
    [{}, 1.1, 'must be a text, not 1.1'],
    [{}, ['a'], 'must be a text'],
    [{}, 'a\0', 'NUL'],
    [{ required: true }, '', 'cannot be empty'],
    [{ type: 'list', required: true }, [], 'at least one item'],
    [{ type: 'list' }, ['a\nb'], 'one line each'],
    [{ type: 'list', choices: ['a'] }, ['a', 'b'], 'must be one of a, not "b"'],
    [{ pattern: /^v\d$/ }, 'v1\n', 'must match /^v\\d$/'],
  ])('of %j given as %j is refused', (declared, given, problem) => {
    expect(checkParamValue(param(declared), given).problem).toContain(problem);
  });

  test('is matched afresh by a global pattern', () => {
    const list = param({ type: 'list', pattern: /^v/g });
    expect(checkParamValue(list, ['v1', 'v2'])).toEqual({ value: ['v1', 'v2'] });
  });
});

describe('values flow down', () => {
  test('through a task that does not declare them, and into called tasks, in their own types', async () => {
    const group = planned('group', {}, planned('build', { n: { type: 'number' } }));
    const deploy = planned('deploy', { n: {} }, group);
    deploy.calls.set('notify', planned('notify', { n: { type: 'list' } }));
    expect(await settle([[deploy, { n: '2' }]])).toEqual({
      deploy: { n: '2' },
      group: {},
      build: { n: 2 },
      notify: { n: ['2'] },
    });
  });

  test('but not up or sideways', async () => {
    const build = planned('build', { env: {} });
    const tasks = await settle([[build, { env: 'a' }], [planned('deploy', { env: {} }, build)]]);
    expect(tasks).toEqual({ build: { env: 'a' }, deploy: {} });
  });

  test.each([
    [{ env: 'flag' }, { env: 'file' }, 'flag'],
    [{}, { env: 'file' }, 'file'],
    [{}, { env: null }, 'above'],
  ])('with the flags %j and the file %j', async (flags, values, env) => {
    const build = planned('build', { env: { default: 'own' } });
    const deploy = planned('deploy', { env: { default: 'above' } }, build);
    expect(await settle([[deploy, flags]], file(values))).toEqual({
      deploy: { env },
      build: { env },
    });
  });

  test('and two that differ may not meet in a task that declares them', async () => {
    const both = (base: PlannedTask, second: string) =>
      settle([
        [planned('a', { env: {} }, base), { env: 'x' }],
        [planned('b', { env: {} }, base), { env: second }],
      ]);
    await expect(both(planned('base', { env: {} }), 'y')).rejects.toThrow(
      '"base" would get two values for --env: "x" from "a", and "y" from "b".',
    );
    expect((await both(planned('base', { env: {} }), 'x')).base).toEqual({ env: 'x' });
    expect((await both(planned('base', {}), 'y')).b).toEqual({ env: 'y' });
  });

  test('and one that a needed task refuses names where it came from', async () => {
    const deploy = planned(
      'deploy',
      { env: { default: 'qa' } },
      planned('build', { env: { choices: ['dev'] } }),
    );
    await expect(settle([[deploy]])).rejects.toThrow(
      '--env of "build" must be one of dev, not "qa" (from the default of "deploy").',
    );
  });

  test('a chain of 10,000 tasks', async () => {
    let top = planned('base', { env: {} });
    for (let n = 0; n < 10_000; n++) top = planned(`t${n}`, { env: {} }, top);
    expect((await settle([[top, { env: 'x' }]])).base).toEqual({ env: 'x' });
  });
});

test('a name that no task declares is refused', async () => {
  await expect(
    settle([[planned('a', { region: {} })]], file({ regoin: 'eu' })),
  ).rejects.toMatchObject({
    message: 'No task of this run has the parameter "regoin" in p.yaml.',
    hint: 'Did you mean "region"?',
  });
});

describe('missing values', () => {
  test('are all named at once', async () => {
    const build = planned('build', {
      tag: { required: true },
      n: { type: 'number', required: true },
    });
    const deploy = planned(
      'deploy',
      { tag: { required: true, description: 'The release' } },
      build,
    );
    await expect(settle([[deploy]])).rejects.toMatchObject({
      message: 'Missing --tag for "deploy", "build": The release\nMissing --n for "build".',
      hint: expect.stringContaining('--tag VALUE --n NUMBER'),
    });
  });

  test('are asked for once a name, and again only where the answer does not fit', async () => {
    const ask = vi.fn((_: Param, task: PlannedTask) => Promise.resolve(task.name));
    const required = { tag: { required: true }, note: {} };
    const picky = planned('c', { tag: { required: true, choices: ['c'] } });
    const tasks = await settle([[planned('a', required)], [planned('b', required)], [picky]], {
      ask,
    });
    expect(tasks).toEqual({ a: { tag: 'a' }, b: { tag: 'a' }, c: { tag: 'c' } });
    expect(ask).toHaveBeenCalledTimes(2);
  });

  test('are not asked for when a value that was given is wrong', async () => {
    const ask = vi.fn(() => Promise.resolve('x'));
    const task = planned('a', { tag: { required: true }, n: { type: 'number' } });
    await expect(settle([[task, { n: 'many' }]], { ask })).rejects.toThrow('must be a number');
    expect(ask).not.toHaveBeenCalled();
  });
});

describe('if', () => {
  const deploy = () =>
    planned('deploy', {
      canary: { type: 'boolean' },
      percent: { type: 'number', required: true, if: ({ params }) => params.canary },
      note: { default: 'careful', if: ({ params }) => Promise.resolve(params.canary) },
    });

  test('while false, nothing is required and no default applies, but a flag arrives', async () => {
    expect(await settle([[deploy()]])).toEqual({ deploy: {} });
    expect(await settle([[deploy(), { percent: '5' }]])).toEqual({ deploy: { percent: 5 } });
  });

  test('while true, the parameter is like any other', async () => {
    await expect(settle([[deploy(), { canary: true }]])).rejects.toThrow('Missing --percent');
    expect(await settle([[deploy(), { canary: true, percent: '5' }]])).toEqual({
      deploy: { canary: true, percent: 5, note: 'careful' },
    });
  });

  test('is not called without an earlier value that is missing, and may throw', async () => {
    const broken = () => {
      throw new Error('oops');
    };
    const task = planned('a', { tag: { required: true }, b: { if: broken } });
    await expect(settle([[task]])).rejects.toThrow('Missing --tag');
    await expect(settle([[task, { tag: 'v' }]])).rejects.toThrow(
      'The "if" of --b of "a" threw: oops',
    );
  });
});
