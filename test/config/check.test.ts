import { Ajv } from 'ajv';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { checkConfig } from '../../src/config/check/check-config.js';
import { ConfigError, formatKeyPath } from '../../src/model/errors.js';
import { sh } from '../../src/model/shell-template.js';
import { schemaText } from '../../tasks/schema.js';
import everyKey from '../../fixtures/config/every-key.json' with { type: 'json' };

const check = (config: unknown) => checkConfig(config, undefined, []);
const withTask = (a: unknown) => ({ hosts: { web: ['w'], none: [] }, tasks: { a, build: 'x' } });
const withStep = (step: unknown, task = {}) => withTask({ ...task, steps: [step] });
const withParam = (p: unknown) => withTask({ params: { p } });

function mistakesOf(config: unknown): string[] {
  try {
    check(config);
    return [];
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return error.mistakes.map(({ path = [], message, hint }) =>
      [`${formatKeyPath(path)}:`, message, hint].join(' ').trim(),
    );
  }
}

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

/** Wrong in their shape, which the JSON Schema sees too. */
const MISSHAPEN: [unknown, string][] = [
  [[], ': Expected an object, but found a list.'],
  [{ task: {} }, 'task: Unknown key "task". Did you mean "tasks"?'],
  [{ output: 'quite' }, 'or "grouped", but found "quite". Did you mean "quiet"?'],
  [{ concurrency: 0 }, 'concurrency: Expected a whole number from 1 up, but found 0.'],
  [{ env: { 'A=B': 'x' } }, 'env["A=B"]: "A=B" cannot be the name of a variable.'],
  [{ env: { A: ['x'] } }, 'env.A: Expected text, a number, a boolean or null, but found a list.'],
  [{ env: { A: 'a\0' } }, 'env.A: This cannot hold a NUL character.'],
  [{ shell: 'bash -c' }, 'shell: This is more than the name of a program.'],
  [{ cache: { maxSize: '2 gigs' } }, 'cache.maxSize: "2 gigs" is not a size.'],
  [{ cache: { remote: { token: 'x' } } }, 'set TASKRUNNER_CACHE_TOKEN'],
  [{ secrets: { 'a-b': { env: 'A' } } }, 'secrets.a-b: "a-b" cannot be the name of a variable.'],
  [{ secrets: { A: {} } }, 'secrets.A: One of env, file or command is needed here.'],
  [{ hosts: { web: [{ user: 'u' }] } }, 'hosts.web[0]: "host" is missing.'],
  [{ tasks: { '-x': 'x' } }, 'tasks.-x: "-x" cannot be the name of a task.'],
  [withTask(null), 'tasks.a: Expected a command or an object, but found null.'],
  [withTask(' '), 'tasks.a: This text is empty.'],
  [withTask([]), 'tasks.a: This list is empty.'],
  [withTask(['sleep', 1]), 'tasks.a[1]: Expected text, but found 1. Put it in quotes.'],
  [
    withTask([{ run: 'x' }]),
    'tasks.a[0]: Expected text, but found an object. A list is one program and its arguments. A sequence goes in "steps".',
  ],
  [withTask({ dependsOn: [] }), 'Did you mean "needs"?'],
  [withTask({ needs: 'build' }), 'needs: Expected a list, but found "build". Write ["build"].'],
  [withTask({ run: 'x', steps: [] }), 'tasks.a.steps: "steps" cannot go together with "run".'],
  [withTask({ run: 'x', capture: 'A' }), '"capture" belongs on a step'],
  [withTask({ timeout: '5 minutes' }), 'tasks.a.timeout: "5 minutes" is not a duration.'],
  [withTask({ timeout: '0s' }), 'tasks.a.timeout: Nothing can finish in no time.'],
  [withTask({ retry: { delay: 5 } }), 'tasks.a.retry: "times" is missing.'],
  [withTask({ retry: { times: 1, backoff: 0.5 } }), 'backoff: Expected a factor from 1 up'],
  [withTask({ run: 'x', ready: { port: 1 } }), 'tasks.a.ready: Only a service can be waited for.'],
  [withTask({ batch: 1 }), 'tasks.a.batch: "batch" counts hosts'],
  [withStep({ name: 'x' }), 'steps[0]: One of run, task, parallel, http, upload or download is'],
  [withStep({ rum: 'x' }), 'steps[0].rum: Unknown key "rum". Did you mean "run"?'],
  [withStep({ run: 'x', task: 'build' }), 'steps[0].task: "task" cannot go together with "run".'],
  [withStep({ run: 'x', capture: '1st' }), 'capture: "1st" cannot be the name of a variable.'],
  [withStep({ run: 'x', check: 'ok' }), 'check: Expected a function, but found "ok".'],
  [withStep({ http: { url: 'localhost' } }), 'http.url: "localhost" is not a URL'],
  [withStep({ http: { url: 'http://a', body: '', json: null } }), '"json" cannot go together'],
  [
    withStep({ http: { url: 'http://a', headers: { A: 'hush\nB' } } }),
    'headers.A: A header must be one line.',
  ],
  [withParam({ type: 'int', default: 1 }), 'params.p.type: Expected "string", "number",'],
  [withTask({ params: { '2x': {} } }), '"2x" cannot be the name of a parameter.'],
];

/** Wrong in what they mean. */
const SENSELESS: [unknown, string][] = [
  [
    { default: 'biuld', tasks: { build: 'x' } },
    'default: There is no task or script "biuld". Did you mean "build"?',
  ],
  [
    withTask({ needs: ['build', 'biuld'] }),
    'tasks.a.needs[1]: There is no task or script "biuld".',
  ],
  [withTask({ needs: ['a*'] }), 'tasks.a.needs[0]: No other task matches "a*".'],
  [withStep({ parallel: [{ task: 'none' }] }), 'steps[0].parallel[0].task: There is no task'],
  [withStep({ task: 'b*' }), 'A "task" step calls one task, not a pattern.'],
  [withTask({ needs: ['a'] }), 'tasks.a.needs[0]: These tasks form a cycle: a → a.'],
  [
    { tasks: { a: { needs: ['b:*'] }, 'b:1': { steps: [{ task: 'c' }] }, c: { needs: ['a'] } } },
    'tasks.c.needs[0]: These tasks form a cycle: a → b:1 → c → a.',
  ],
  [
    { tasks: { a: 5, b: { needs: ['a'] } } },
    'tasks.a: Expected a command or an object, but found 5.',
  ],
  [{ tasks: new Map() }, 'tasks: Expected an object, but found a Map.'],
  [withTask({ run: Promise.resolve() }), 'tasks.a.run: Expected a command, but found a Promise.'],
  [withTask({ service: true }), 'tasks.a.service: This service has nothing to run.'],
  [withTask({ on: 'wbe' }), 'There is no group of hosts "wbe". Did you mean "web"?'],
  [withTask({ on: 'none' }), 'tasks.a.on: The group "none" has no hosts.'],
  [withTask({ on: 'u@-oProxyCommand=x' }), 'is not a host name'],
  [
    { hosts: { web: ['-x'] }, tasks: { a: { on: 'web' } } },
    'hosts.web[0]: "-x" is not a host name',
  ],
  [{ hosts: { web: ['u@a', { host: 'a', user: 'u' }] } }, 'hosts.web: u@a is in this group twice.'],
  [withTask({ outputs: ['dist/../../x'] }), 'outputs[0]: An output cannot be outside the project.'],
  [withTask({ outputs: ['/tmp/x'] }), 'outputs[0]: An output cannot be outside the project.'],
  [
    withTask({ interactive: true, input: '', steps: ['x'] }),
    'tasks.a.input: An interactive command reads',
  ],
  [withStep({ upload: { from: 'a', to: 'b' } }), 'steps[0].upload: "upload" needs a host'],
  [withStep({ download: { from: 'a', to: 'b' }, local: true }, { on: 'web' }), 'cannot be local'],
  [
    withStep({ run: 'x', local: true }),
    'steps[0].local: Every step of a task without "on" is local.',
  ],
  [withStep({ task: 'build', capture: 'A' }), 'capture: This step has no output of its own'],
  [
    withStep({ parallel: [], check: () => true }),
    'check: Only a "run" step has a result to check.',
  ],
  [
    withStep({ parallel: [{ run: 'x', capture: 'A' }] }, { interactive: true }),
    'parallel[0].capture: An interactive command',
  ],
  [
    withStep({ name: 'x', parallel: ['y', { name: 'x', run: 'x' }] }),
    'parallel[1].name: Another step of this task is called "x".',
  ],
  [withTask({ params: { 'dry-run': {} } }), "--dry-run is always the runner's own option."],
  [withTask({ params: { 'a-b': {}, A_b: {} } }), 'would both arrive as $PARAM_A_B.'],
  [withTask({ params: { x: { type: 'boolean' }, 'no-x': {} } }), '--no-x already turns "x" off.'],
  [
    withParam({ type: 'string', default: 1 }),
    'default of a string parameter cannot be 1. Put it in quotes.',
  ],
  [withParam({ choices: ['a'], default: 'b' }), 'default: "b" is not among the choices.'],
  [withParam({ choices: ['a', 1] }), 'choices[1]: A choice of a string parameter cannot be 1.'],
  [
    withParam({ pattern: '^v', default: ['v1', '2'] }),
    'default: "2" does not match the pattern /^v/.',
  ],
  [withParam({ pattern: '(' }), 'pattern: Invalid regular expression'],
  [withParam({ type: 'number', pattern: 'x' }), 'A number parameter cannot have a pattern.'],
];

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
      { numRuns: 1000 },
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

  it('stop a flood of mistakes', () => {
    const mistakes = mistakesOf(withTask({ needs: Array<string>(5000).fill('none') }));
    expect(mistakes).toHaveLength(201);
    expect(mistakes.at(-1)).toContain('stopped after 200 mistakes');
  });
});

describe('the JSON Schema', async () => {
  const text = await schemaText();
  const accepts = new Ajv({ strictTypes: false }).compile(JSON.parse(text));

  it('describes a key as its type does', () => {
    expect(text).toContain('"description": "Reports a failure and goes on."');
  });

  it('accepts a config with every key', () => {
    expect([accepts(everyKey), accepts.errors]).toEqual([true, null]);
  });

  it('refuses each mistake of shape', () => {
    expect(MISSHAPEN.filter(([config]) => accepts(config))).toEqual([]);
  });

  it('agrees with the check on any value in any place', () => {
    const samples = [
      null,
      true,
      false,
      0,
      -1,
      1.5,
      200,
      70_000,
      '',
      ' ',
      'a\0',
      '1s',
      '1kb',
      'http://a',
      [],
      [''],
      ['x'],
      [1],
      {},
    ];
    const ofShape =
      /Expected |Unknown key|is empty|NUL|is missing|is needed here|cannot be (the name|an option|a method)/;
    fc.assert(
      fc.property(
        mutations(fc.oneof(fc.constantFrom<unknown[]>(...samples), fc.jsonValue())),
        (config) => {
          const mistakes = mistakesOf(config);
          if (accepts(config)) expect(mistakes.filter((one) => ofShape.test(one))).toEqual([]);
          else expect(mistakes).not.toEqual([]);
        },
      ),
      { numRuns: 3000 },
    );
  });
});

/** The config with every key, with one value replaced. */
function mutations(values: fc.Arbitrary<unknown>): fc.Arbitrary<unknown> {
  const pathsIn = (value: unknown): string[][] =>
    Object.entries(typeof value === 'object' ? (value ?? {}) : {}).flatMap(([key, inner]) => [
      [key],
      ...pathsIn(inner).map((path) => [key, ...path]),
    ]);
  return fc.tuple(fc.constantFrom(...pathsIn(everyKey)), values).map(([path, value]) => {
    const config = structuredClone(everyKey);
    const parent = path.slice(0, -1).reduce<object>((at, key) => Reflect.get(at, key), config);
    Reflect.set(parent, path.at(-1) ?? '', value);
    return config;
  });
}
