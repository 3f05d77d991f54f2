import { describe, expect, test } from 'vitest';
import { withConfig } from '../../harness/project.js';

const STATE = '.taskrunner/resume/state.json';

function config(more: unknown[] = [], last = 'echo "last $SHA $KEY" > out') {
  const steps = [
    { name: 'sha', run: 'echo sha >> log; echo abc', capture: 'SHA' },
    { run: 'echo key >> log; echo "key-$S"', capture: 'KEY' },
    'echo flaky >> log; test -e mended; : "$@"',
    last,
    ...more,
  ];
  return {
    secrets: { S: { command: 'echo hunter2' } },
    tasks: {
      build: 'echo build >> log',
      t: { needs: ['build'], params: { tag: { default: 'v1' } }, steps },
    },
  };
}

async function failedOnce(more?: unknown[]) {
  const p = withConfig(config(more));
  expect((await p.run(['t'])).code).toBe(1);
  p.write({ mended: '', log: '' });
  return p;
}

describe('--resume', () => {
  test('goes on from the failed step with its captures, and saves none that holds a secret', async () => {
    const p = await failedOnce();
    expect(p.read(STATE)).not.toContain('hunter2');
    expect((await p.run(['t', '--resume'])).code).toBe(0);
    expect([p.read('log'), p.read('out')]).toEqual(['key\nflaky\n', 'last abc key-hunter2\n']);
    expect(await p.run(['t', '--resume'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('no failed run'),
    });
  });

  test('does not ask the `if` of a task that had begun', async () => {
    const p = withConfig({
      tasks: { t: { if: 'test ! -e out', steps: ['touch out', 'cat mended'] } },
    });
    await p.run(['t']);
    p.write({ mended: 'published' });
    expect((await p.run(['t', '--resume'])).stdout).toBe('published');
  });

  test('starts a task again once a clean-up step has run', async () => {
    const p = await failedOnce([{ when: 'always', run: 'true' }]);
    await p.run(['t', '--resume']);
    expect(p.read('log')).toBe('sha\nkey\nflaky\n');
  });

  test('refuses, and keeps its state, if the parameters, the arguments or the task have changed', async () => {
    const p = await failedOnce();
    const refusal = async (...args: string[]) => (await p.run(['t', '--resume', ...args])).stderr;
    expect(await refusal('--tag', 'v2')).toContain('its parameters have changed');
    expect(await refusal('--', 'x')).toContain('its arguments have changed');
    p.write({ 'taskrunner.config.json': config([], 'echo other') });
    expect(await refusal()).toContain('the task has changed');
    expect(p.read('log')).toBe('');
  });

  test('trusts no record from before a run that was killed', async () => {
    const p = withConfig({
      tasks: { t: { steps: ['test ! -e die || kill -KILL $PPID', 'false'] } },
    });
    await p.run(['t']);
    p.write({ die: '' });
    await p.run(['t']);
    expect((await p.run(['t', '--resume'])).code).toBe(2);
  });

  test('opens the state of format 1, and refuses a damaged or newer one', async () => {
    const p = withConfig({});
    p.copy('fixtures/resume-format-1');
    const saved = p.read('state.json');
    for (const [text, words] of [
      [saved.slice(0, 40), "can't be read"],
      ['{"version":2}', 'newer'],
      ['{"version":1,"tasks":[1]}', 'damaged'],
    ] as const) {
      p.write({ [STATE]: text });
      expect((await p.run(['t', '--resume'])).stderr).toContain(words);
    }
    p.write({ [STATE]: saved, mended: '' });
    expect(await p.run(['t', '--resume'])).toMatchObject({ code: 0, stdout: 'captured earlier\n' });
  });
});
