import { expect, it } from 'vitest';
import { withConfig } from '../../harness/project.js';
import { KEYS } from '../../harness/terminal.js';
import { timeless } from '../written.js';

it('reports a failure once, even under -s, with a command that can be pasted', async () => {
  const step = { name: 'compile', cwd: 'a b', run: ['sh', '-c', 'exit 3'] };
  const p = withConfig(
    {
      tasks: {
        inner: { steps: [{ parallel: [step, 'true'] }] },
        outer: { steps: [{ task: 'inner' }] },
      },
    },
    { 'a b/file': '' },
  );
  const { stderr } = await p.run(['-s', 'outer']);
  expect(stderr.split('\n')).toEqual([
    '✖ inner › compile failed: exited with code 3',
    "  command: sh -c 'exit 3'",
    `  folder:  ${p.path('a b')}`,
    '',
  ]);
});

it('names the signal that killed a command', async () => {
  const { stderr } = await withConfig({ tasks: { t: 'kill -9 $$' } }).run(['t']);
  expect(stderr).toMatch(/✖ t failed: .*SIGKILL/);
});

it('shows where a function threw', async () => {
  const p = withConfig(`{ tasks: { t() { throw new Error('no\\nway'); } } }`);
  expect((await p.run(['t'])).stderr).toMatch(
    /✖ t failed: no\n {2}way\n {4}at .*taskrunner\.config\.ts:2:/,
  );
});

it('shows allowed failures, skips with their reason, and a clean-up that fails too', async () => {
  const steps = [
    { name: 'optional', run: 'exit 1', allowFailure: true },
    { name: 'maybe', run: 'true', if: 'false' },
    { name: 'main', run: 'exit 2' },
    { name: 'next', run: 'true' },
    { name: 'tidy', run: 'exit 3', when: 'always' },
  ];
  const { stderr } = await withConfig({ tasks: { t: { steps } } }).run(['-q', 't']);
  expect(timeless(stderr).match(/^[!○✖].*/gm)).toEqual([
    '! t › optional failed (allowed): exited with code 1',
    expect.stringMatching(/^○ t › maybe skipped: \w/),
    '✖ t › main failed: exited with code 2',
    expect.stringMatching(/^○ t › next skipped: \w/),
    '✖ t › tidy failed: exited with code 3',
    '✖ t failed (T)',
  ]);
});

it('lets no control character of a name or a command through', async () => {
  const steps = [{ name: 'a\x1b[2J\rb\nc', run: 'exit 1 # \x1b]0;title\x07' }];
  const p = withConfig({
    tasks: { t: { steps: [{ parallel: [...steps, { name: '\x9b', run: 'echo' }] }] } },
  });
  const { stdout, stderr } = await p.run(['-v', 't']);
  expect(stderr).toContain('✖ t › a\\x1b[2J\\x0db\\nc failed');
  expect(stdout + stderr).not.toMatch(/[\x00-\x09\x0b-\x1f\x9b]/);
});

it.each(['live', 'quiet', 'grouped'])('starts a new line after the ^C, in %s', async (mode) => {
  // The commands outlive the key, so that the notice is the first thing to follow it.
  const stubborn = (name: string) => `trap '' INT; touch ${name}; sleep 300`;
  const p = withConfig({ killTimeout: 100, tasks: { a: stubborn('a'), b: stubborn('b') } });
  const terminal = await p.terminal(['-o', mode, '-p', 'a', 'b']);
  await expect.poll(() => p.exists('a') && p.exists('b')).toBe(true);
  terminal.type(KEYS.ctrlC);
  await terminal.ended;
  expect(await terminal.screen()).toMatch(/^Stopping on SIGINT/m);
});
