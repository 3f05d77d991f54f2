import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { sh } from '../../../src/model/shell/shell-template.js';
import { check, everyKey, mistakesOf, mutations, withStep, withTask } from './checking.js';
import { MISSHAPEN, SENSELESS } from './wrong-configs.js';

describe('a checked config', () => {
  it('has its short forms spelled out', () => {
    const { tasks, shell, cache, ci, killTimeout, hosts } = check(everyKey);
    expect({ shell, size: cache?.maxSize, ci, killTimeout, web: hosts?.get('web')?.[0] }).toEqual({
      shell: ['bash', '-ec'],
      size: 2e9,
      ci: { image: 'node:22', runner: ['linux'], setup: ['npm ci'] },
      killTimeout: 10_000,
      web: { user: 'deploy', host: 'web1', port: 2222 },
    });
    expect(tasks.get('lint')?.steps).toMatchObject([
      { implicit: true, when: 'success', action: { kind: 'run', command: 'eslint .' } },
    ]);
    expect(tasks.get('build')?.controls).toEqual({
      timeoutMs: 90_000,
      retry: { times: 2, delayMs: 1000, backoff: 1 },
    });
    expect(tasks.get('serve')?.ready).toEqual({ kind: 'port', port: 8080, timeoutMs: 60_000 });
    const types = tasks.get('deploy')?.params.map(({ type }) => type);
    expect(types).toEqual(['string', 'number', 'boolean', 'list']);
  });

  it('holds only the settings that were given, so that a step inherits the rest', () => {
    const { tasks } = check(withStep({ run: 'x', pty: false, cwd: undefined }));
    expect(tasks.get('a')?.steps[0]?.settings).toStrictEqual({ pty: false });
  });

  it.each([
    ['C:\\Windows\\CMD.EXE', ['/d', '/s', '/c']],
    ['pwsh', ['-NoProfile', '-Command']],
    ['/usr/bin/fish', ['-c']],
    ['/my tools/zsh', ['-ec']],
  ])('gives the shell %s its flags', (shell, flags) => {
    expect(check({ shell }).shell).toEqual([shell, ...flags]);
  });

  it('treats no name as special', () => {
    const text = `{ "env": { "__proto__": "x" }, "hosts": { "__proto__": ["h"] }, "tasks": {
      "__proto__": "a", "constructor": { "needs": ["__proto__"], "on": "__proto__", "run": "b" } } }`;
    const { tasks, env } = check(JSON.parse(text));
    expect([...tasks.keys()]).toEqual(['__proto__', 'constructor']);
    expect(Object.entries(env ?? {})).toEqual([['__proto__', 'x']]);
    expect(
      mistakesOf(withTask({ needs: ['toString'], on: 'valueOf', constructor: 1 })),
    ).toHaveLength(3);
  });

  it.each<[string, unknown]>([
    [
      'functions and templates',
      withTask({ cwd: () => '.', on: () => 'x', steps: [sh`a`, () => {}, { upload: () => ({}) }] }),
    ],
    ['tasks of other packages', withTask({ needs: ['^b', 'p#b'], steps: [{ task: 'p#b' }] })],
    ['a pattern that matches the task itself too', withTask({ needs: ['*'] })],
    ['a task that is left undefined', withTask(undefined)],
    [
      'a capture that turns interactive off',
      withStep({ run: 'x', capture: 'A', interactive: false }, { interactive: true }),
    ],
  ])('may hold %s', (_, config) => {
    expect(mistakesOf(config)).toEqual([]);
  });
});

describe('mistakes', () => {
  it.each([...MISSHAPEN, ...SENSELESS].map(([config, text]) => [text, config] as const))(
    'are reported once each: %s',
    (text, config) => {
      expect(mistakesOf(config)).toEqual([expect.stringContaining(text)]);
    },
  );

  it('are reported all at once', () => {
    const tasks = {
      a: { needs: ['a', 'x'], rn: 'x' },
      b: { timeout: true, batch: 1, needs: ['b'] },
    };
    expect(mistakesOf({ tasks, shel: 'x' })).toHaveLength(7);
  });

  it('never crash the check, whatever stands wherever', () => {
    fc.assert(
      fc.property(
        mutations(
          fc.anything({
            maxDepth: 2,
            withBigInt: true,
            withMap: true,
            withNullPrototype: true,
            withSparseArray: true,
          }),
        ),
        (config) => {
          expect(mistakesOf(config)).toBeInstanceOf(Array);
        },
      ),
      { numRuns: 400 },
    );
  });
});

describe('limits', () => {
  const chain = (length: number) => ({
    tasks: Object.fromEntries(
      Array.from({ length }, (_, n) => [
        `${n}:t`,
        { needs: n > 0 ? [`${n - 1}:*`] : [] },
      ]).reverse(),
    ),
  });
  const nested = (depth: number): unknown => (depth > 1 ? { parallel: [nested(depth - 1)] } : 'x');

  it('allow a chain of 100,000 tasks, each with a pattern of its own, and no more', () => {
    expect(check(chain(100_000)).tasks.size).toBe(100_000);
    expect(mistakesOf(chain(100_001))).toEqual([expect.stringContaining('limit of 100,000')]);
  });

  it('allow steps 32 deep, and no more', () => {
    expect(mistakesOf(withStep(nested(32)))).toEqual([]);
    expect(mistakesOf(withStep(nested(33)))).toEqual([expect.stringContaining('limit of 32')]);
  });

  it('end steps that hold themselves, or double at each level', () => {
    const loop = { parallel: [] as unknown[] };
    loop.parallel.push(loop, loop);
    expect(mistakesOf(withStep(loop))).toEqual([expect.stringContaining('limit of 32')]);
    let doubling: unknown = 'x';
    for (let level = 0; level < 30; level++) doubling = { parallel: [doubling, doubling] };
    expect(mistakesOf(withStep(doubling))).toEqual([expect.stringContaining('1,000,000')]);
  });

  it('end at a getter that throws', () => {
    const task = {
      get run(): string {
        throw new Error('no token');
      },
    };
    expect(mistakesOf({ tasks: { task } })).toEqual([expect.stringContaining('threw: no token')]);
  });

  it('stop a flood of mistakes', () => {
    const mistakes = mistakesOf(withTask({ needs: Array<string>(5000).fill('none') }));
    expect(mistakes).toHaveLength(201);
    expect(mistakes.at(-1)).toContain('stopped after 200 mistakes');
  });
});
