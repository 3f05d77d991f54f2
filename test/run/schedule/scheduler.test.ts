import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { type FakeCommand, fakeRun } from '../../harness/fake-run.js';

const needing = (needs: string[], run: string) => ({ needs, run });

describe('order', () => {
  const diamond = (base: string) => ({
    tasks: {
      base,
      l: needing(['base'], 'l 10'),
      r: needing(['base'], 'r 30'),
      top: needing(['l', 'r'], 'top'),
    },
  });

  test('needs run first, side by side, and once', async () => {
    expect((await fakeRun(diamond('base'), ['top', 'l'])).timeline).toBe('base@0 l@10 r@10 top@40');
  });

  test('nothing starts on a base that failed', async () => {
    const { timeline, report, statuses } = await fakeRun(diamond('base 10 3'), ['top'], {
      keepGoing: true,
    });
    expect([timeline, report.exitCode]).toEqual(['base@0', 3]);
    expect(statuses).toEqual({ base: 'failed', l: 'skipped', r: 'skipped', top: 'skipped' });
  });

  test('--only skips needs, but keeps the order of what starts together', async () => {
    expect((await fakeRun(diamond('base'), ['top', 'l'], { only: true })).timeline).toBe(
      'top@0 l@10',
    );
    expect(
      (await fakeRun(diamond('base'), ['top', 'l'], { only: true, parallel: true })).timeline,
    ).toBe('l@0 top@10');
  });

  test('only tasks that can overlap are labelled', async () => {
    const { events } = await fakeRun(diamond('base'), ['top']);
    const labels = events.flatMap((event) =>
      event.type === 'step-start' ? [event.step.label] : [],
    );
    expect(labels).toEqual([undefined, 'l', 'r', undefined]);
  });

  test('a pattern runs its matches in order, and * stops at a colon', async () => {
    const config = { tasks: { 'l:a': 'a', 'l:b': 'b', 'l:b:c': 'c' } };
    expect((await fakeRun(config, ['l:*'])).timeline).toBe('a@0 b@10');
    expect((await fakeRun(config, ['l:**'], { parallel: true })).timeline).toBe('a@0 b@0 c@0');
  });

  test('a chain of 10,000 tasks fits the stack', async () => {
    const chain = Array.from({ length: 10_000 }, (_, n) => [
      `t${n}`,
      n === 0 ? 'first' : { needs: [`t${n - 1}`] },
    ]);
    const { report } = await fakeRun({ tasks: Object.fromEntries(chain) }, ['t9999']);
    expect([report.exitCode, report.tasks.length]).toEqual([0, 10_000]);
  });
});

describe('slots', () => {
  const three = {
    concurrency: 2,
    tasks: { a: 'a', b: 'b', c: 'c', all: { needs: ['a', 'b', 'c'] } },
  };

  test('bound needs, and -p only when -j is given', async () => {
    expect((await fakeRun(three, ['all'])).timeline).toBe('a@0 b@0 c@10');
    expect((await fakeRun(three, ['a', 'b', 'c'], { parallel: true })).timeline).toBe(
      'a@0 b@0 c@0',
    );
    expect(
      (await fakeRun(three, ['a', 'b', 'c'], { parallel: true, concurrency: 1 })).timeline,
    ).toBe('a@0 b@10 c@20');
  });

  test('are not held by a task that only waits', async () => {
    const tasks = {
      need: 'need',
      called: needing(['need'], 'called'),
      t: { steps: [{ task: 'called' }, { parallel: ['x', { task: 'called' }] }] },
    };
    expect((await fakeRun({ tasks }, ['t'], { concurrency: 1 })).timeline).toBe(
      'need@0 called@10 x@20 called@30',
    );
  });
});

describe('after a failure', () => {
  const tasks = {
    bad: 'bad 10 3',
    slow: { steps: ['slow 50 9', { when: 'always', run: 'clean' }] },
    quick: 'quick 20',
    late: needing(['quick'], 'late'),
    all: { needs: ['bad', 'slow', 'late'] },
    next: 'next',
  };

  test('running tasks finish, and no new one starts', async () => {
    const { timeline, report } = await fakeRun({ tasks }, ['all', 'next']);
    expect([timeline, report.exitCode]).toEqual(['bad@0 slow@0 quick@0 clean@50', 3]);
  });

  test('--keep-going runs all that does not need it', async () => {
    const { timeline, report } = await fakeRun({ tasks }, ['all', 'next'], {
      keepGoing: true,
      exitCode: 'max',
    });
    expect([timeline, report.exitCode]).toEqual([
      'bad@0 slow@0 quick@0 late@20 clean@50 next@60',
      9,
    ]);
  });

  test('--fail-fast stops the others, which clean up and set no code', async () => {
    const { timeline, report, statuses } = await fakeRun({ tasks }, ['all'], {
      failFast: true,
      exitCode: 'max',
    });
    expect([timeline, report.exitCode, statuses.slow]).toEqual([
      'bad@0 slow@0 quick@0 clean@10',
      3,
      'cancelled',
    ]);
  });

  test('a clean-up step can still call a task whose need was given up', async () => {
    const config = {
      tasks: {
        need: 'need',
        undo: needing(['need'], 'undo'),
        t: { steps: ['work 10 4', { when: 'failure', task: 'undo' }] },
        all: { needs: ['t', 'need'] },
      },
    };
    const { timeline, report } = await fakeRun(config, ['all'], { concurrency: 1, failFast: true });
    expect([timeline, report.exitCode]).toEqual(['work@0 need@10 undo@20', 4]);
  });
});

describe("a called task's need", () => {
  const calling = (need: string, step: object) => ({
    need,
    called: needing(['need'], 'called'),
    t: { steps: [{ task: 'called', ...step }, 'next'] },
  });

  test('fails the step, which may allow or retry that', async () => {
    const allowed = await fakeRun({ tasks: calling('need 10 7', { allowFailure: true }) }, ['t']);
    expect([allowed.timeline, allowed.report.exitCode]).toEqual(['need@0 next@10', 0]);
    const retried = await fakeRun({ tasks: calling('need 10 7 0', { retry: 1 }) }, ['t']);
    expect([retried.timeline, retried.report.exitCode]).toEqual([
      'need@0 need@1010 called@1020 next@1030',
      0,
    ]);
  });

  test('runs again for a clean-up if --fail-fast has cancelled it', async () => {
    const t = { steps: ['work 5 4', { when: 'failure', task: 'called' }] };
    const tasks = { ...calling('need', {}), t, all: { needs: ['need', 't'] } };
    const { timeline, report } = await fakeRun({ tasks }, ['all'], { failFast: true });
    expect([timeline, report.exitCode]).toEqual(['need@0 work@0 need@5 called@15', 4]);
  });
});

test('waiting for the terminal does not count against a timeout', async () => {
  const tasks = {
    a: { interactive: true, run: 'a 100' },
    b: { interactive: true, timeout: 20, run: 'b 30' },
  };
  const { commands, report } = await fakeRun({ tasks }, ['a', 'b'], { parallel: true });
  expect([commands[1], report.exitCode]).toMatchObject([{ start: 100, end: 120 }, 124]);
});

describe('steps', () => {
  const run = async (t: object) => {
    const { timeline, report } = await fakeRun({ tasks: { t, after: needing(['t'], 'after') } }, [
      'after',
    ]);
    return `${timeline} = ${report.exitCode}`;
  };
  const cleanUp = [
    { when: 'failure', run: 'undo' },
    { when: 'always', run: 'tidy' },
  ];

  test.each([
    [{ steps: ['a', 'b', ...cleanUp] }, 'a@0 b@10 tidy@20 after@30 = 0'],
    [{ steps: ['a 10 3', 'b', ...cleanUp] }, 'a@0 undo@10 tidy@20 = 3'],
    [{ steps: ['a 10 3', { when: 'always', run: 'tidy 10 5' }] }, 'a@0 tidy@10 = 3'],
    [{ steps: ['a', { when: 'always', run: 'tidy 10 5' }] }, 'a@0 tidy@10 = 5'],
    [
      { steps: [{ run: 'a 10 3', allowFailure: true }, 'b', ...cleanUp] },
      'a@0 b@10 tidy@20 after@30 = 0',
    ],
    [{ allowFailure: true, steps: ['a 10 3', 'b'] }, 'a@0 after@10 = 0'],
    [{ okExitCodes: [3], steps: ['a 10 3', 'b 10 4'] }, 'a@0 b@10 = 4'],
    [
      {
        steps: [
          { if: 'no 10 1', run: 'a' },
          { if: 'yes', run: 'b' },
        ],
      },
      'no@0 yes@10 b@20 after@30 = 0',
    ],
    [{ if: () => false, run: 'a' }, 'after@0 = 0'],
    [{ steps: [{ parallel: ['a 30 2', 'b 10 3', 'c 50'] }, 'd'] }, 'a@0 b@0 c@0 = 3'],
    [
      { steps: [{ run: 'a 10 1 1 0', retry: { times: 5, delay: 100, backoff: 2 } }] },
      'a@0 a@110 a@320 after@330 = 0',
    ],
    [{ run: 'a 10 1 2 0', retry: { times: 5, exitCodes: [1] } }, 'a@0 a@1010 = 2'],
    [
      { retry: 1, steps: ['a', 'b 10 7', ...cleanUp] },
      'a@0 b@10 undo@20 tidy@30 a@1040 b@1050 undo@1060 tidy@1070 = 7',
    ],
    [{ steps: [{ run: 'a 500', timeout: 50, retry: { times: 1, delay: 0 } }] }, 'a@0 a@50 = 124'],
    [{ timeout: 15, steps: ['a', 'b', 'c', ...cleanUp] }, 'a@0 b@10 undo@15 tidy@25 = 124'],
    [{ timeout: 15, steps: [{ run: 'a 500', allowFailure: true, retry: 3 }] }, 'a@0 = 124'],
    [{ timeout: 15, steps: [{ run: 'a 10 1', retry: 3 }] }, 'a@0 = 124'],
    [
      { timeout: 15, steps: ['a', { when: 'always', run: 'tidy 100' }, cleanUp[0]] },
      'a@0 tidy@10 after@110 = 0',
    ],
    [{ timeout: 15, steps: ['a', { when: 'always', run: 'tidy 100' }, 'b'] }, 'a@0 tidy@10 = 124'],
  ])('%j', async (task, expected) => {
    expect(await run(task)).toBe(expected);
  });
});

describe('on random graphs with random failures', () => {
  const node = fc.record({
    needs: fc.array(fc.nat(), { maxLength: 3 }),
    ms: fc.integer({ min: 1, max: 50 }),
    code: fc.oneof({ arbitrary: fc.constant(0), weight: 5 }, fc.integer({ min: 1, max: 9 })),
    allowFailure: fc.oneof({ arbitrary: fc.constant(false), weight: 4 }, fc.constant(true)),
  });
  const choices = fc.record({
    concurrency: fc.integer({ min: 1, max: 4 }),
    parallel: fc.boolean(),
    policy: fc.constantFrom({}, { keepGoing: true }, { failFast: true }),
    exitCode: fc.constantFrom('first' as const, 'max' as const),
  });
  const nodes = fc.array(node, { minLength: 1, maxLength: 14, size: 'max' });

  test('needs come first, nothing runs twice, -j holds and the exit code is true', async () => {
    const property = fc.asyncProperty(
      nodes,
      fc.array(fc.nat(), { minLength: 1 }),
      choices,
      async (graph, picks, chosen) => {
        const tasks = Object.fromEntries(
          graph.map(({ needs, ms, code, allowFailure }, n) => [
            `t${n}`,
            {
              needs: n === 0 ? [] : [...new Set(needs.map((need) => `t${need % n}`))],
              run: `t${n} ${ms} ${code}`,
              allowFailure,
            },
          ]),
        );
        const names = picks.map((pick) => `t${pick % graph.length}`);
        const { commands, report, events } = await fakeRun({ tasks }, names, {
          ...chosen,
          ...chosen.policy,
        });
        const ran = new Map(commands.map((command) => [command.name, command]));
        const passed = (one?: FakeCommand) =>
          !!one && !one.stopped && (one.exitCode === 0 || tasks[one.name]!.allowFailure);
        const failures = commands.filter((one) => !one.stopped && !passed(one));
        const firstFailureAt = Math.min(...failures.map(({ end }) => end));
        const unlabelled = events.flatMap((e) =>
          e.type === 'step-start' && !e.step.label ? e.step.task.name : [],
        );

        expect(ran.size).toBe(commands.length);
        for (const command of commands) {
          const needs = tasks[command.name]!.needs.map((need) => ran.get(need));
          expect(needs.every((need) => passed(need) && need!.end <= command.start)).toBe(true);
          const beside = commands.filter(
            (one) => one !== command && one.start <= command.start && one.end > command.start,
          );
          expect(beside.length).toBeLessThan(chosen.concurrency);
          if (beside.length > 0)
            for (const { name } of [command, ...beside]) expect(unlabelled).not.toContain(name);
          if (!('keepGoing' in chosen.policy))
            expect(command.start).toBeLessThanOrEqual(firstFailureAt);
        }
        const runnable = (name: string): boolean =>
          tasks[name]!.needs.every((need) => runnable(need) && passed(ran.get(need)));
        if (failures.length === 0 || 'keepGoing' in chosen.policy) {
          for (const { name } of report.tasks) expect(ran.has(name)).toBe(runnable(name));
        }
        const codes = failures
          .filter(({ end }) => chosen.exitCode === 'max' || end === firstFailureAt)
          .map((one) => one.exitCode);
        expect(
          chosen.exitCode === 'max' || codes.length === 0 ? [Math.max(0, ...codes)] : codes,
        ).toContain(report.exitCode);
      },
    );
    await fc.assert(property, { numRuns: 300 });
  });
});
