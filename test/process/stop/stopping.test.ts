import { describe, expect, test } from 'vitest';
import { guardOf, isAlive, stateOf } from '../../harness/processes.js';
import { type TestProject, withConfig } from '../../harness/project.js';
import { linesOf, until } from '../../harness/shell-lines.js';
import { KEYS } from '../../harness/terminal.js';

const MODES = ['live', 'quiet', 'on-error', 'grouped'];

/** Counts each SIGINT, and ends only once the test lets it. */
const COUNTER = [
  'node',
  '-e',
  `const fs = require('fs');
   process.on('SIGINT', () => fs.appendFileSync('log', 'INT\\n'));
   fs.writeFileSync('ready', '');
   setInterval(() => fs.existsSync('go') && process.exit(), 20);`,
];

/** Leaves a plain child, one in its own session, and an orphan of each kind. */
const FAMILY = `
  sleep 300 & echo $! >> pids
  setsid sleep 300 & echo $! >> pids
  (sleep 300 & echo $! >> pids)
  (setsid sleep 300 & echo $! >> pids)
  env -i sleep 300 & echo $! >> pids
  echo $$ >> pids; touch ready; wait`;

const appears = (p: TestProject, file: string) => expect.poll(() => p.exists(file)).toBe(true);
const survivors = (p: TestProject) => linesOf(p.read('pids')).filter(isAlive);

describe('one interrupt', () => {
  const counting = () =>
    withConfig(
      {
        killTimeout: '1m',
        tasks: { t: { steps: [COUNTER, { when: 'always', run: 'echo cleaned >> log' }] } },
      },
      { 'package.json': { scripts: { go: 'exec "$R" t' } } },
    );
  const finish = async (p: TestProject, stopping: Promise<unknown>, ended: Promise<unknown>) => {
    await Promise.all([stopping, appears(p, 'log')]);
    p.write({ go: '' });
    await ended;
    expect(linesOf(p.read('log'))).toEqual(['INT', 'cleaned']);
  };

  test('Ctrl-C reaches a command once', async () => {
    const p = counting();
    const terminal = await p.terminal(['t']);
    await appears(p, 'ready');
    terminal.type(KEYS.ctrlC);
    await finish(p, terminal.waitFor('Stopping'), terminal.ended);
    expect((await terminal.ended).signal).toBe(2);
  });

  test('so does kill -INT at a terminal', async () => {
    const p = counting();
    const terminal = await p.terminal(['t']);
    await appears(p, 'ready');
    terminal.pty.kill('SIGINT');
    await finish(p, terminal.waitFor('Stopping'), terminal.ended);
  });

  test('so does a signal to the whole group, without a terminal', async () => {
    const p = counting();
    const runner = p.start(['t']);
    await appears(p, 'ready');
    process.kill(-runner.child.pid!, 'SIGINT');
    await finish(p, runner.waitFor('Stopping'), runner.ended);
    expect((await runner.ended).signal).toBe('SIGINT');
  });

  test("npm's copy of Ctrl-C does not force the exit", async () => {
    const p = counting();
    const terminal = await p.programInTerminal(['npm', 'run', 'go']);
    await appears(p, 'ready');
    terminal.type(KEYS.ctrlC);
    await finish(p, terminal.waitFor('Stopping'), terminal.ended);
  });

  test('a second Ctrl-C does, as soon as the first has been heard', async () => {
    const p = counting();
    const terminal = await p.terminal(['t']);
    await appears(p, 'ready');
    const guard = guardOf(terminal.pty.pid);
    terminal.type(KEYS.ctrlC);
    await Promise.all([terminal.waitFor('Stopping'), appears(p, 'log')]);
    // Until the guard has taken the first and sleeps again, the system would merge the two.
    await expect.poll(() => stateOf(guard)).toBe('S');
    terminal.type(KEYS.ctrlC);
    expect((await terminal.ended).signal).toBe(2);
    expect(p.read('log')).not.toContain('cleaned');
  });

  test.each([false, true])('stops the script around the runner (pty: %s)', async (pty) => {
    const steps = ['touch ready; sleep 300', { when: 'always', run: 'touch cleaned' }];
    const p = withConfig({ tasks: { t: { pty, steps } } });
    const terminal = await p.programInTerminal(['bash', '-c', '$R t; echo deployed']);
    await appears(p, 'ready');
    terminal.type(KEYS.ctrlC);
    expect((await terminal.ended).signal).toBe(2);
    expect(p.exists('cleaned')).toBe(true);
    expect(terminal.raw.text).not.toContain('deployed');
  });

  test("is noticed though the runner hears first of the command's end", async () => {
    const p = withConfig({
      tasks: { t: { allowFailure: true, run: 'echo $PPID $$ > p; mv p pids; exec sleep 300' } },
    });
    const terminal = await p.terminal(['t']);
    await appears(p, 'pids');
    const [runner = 0, command = 0] = p.read('pids').split(' ').map(Number);
    process.kill(runner, 'SIGSTOP');
    await expect.poll(() => stateOf(runner)).toBe('T');
    terminal.type(KEYS.ctrlC);
    await expect.poll(() => isAlive(command)).toBe(false);
    process.kill(runner, 'SIGCONT');
    expect((await terminal.ended).signal).toBe(2);
    expect(terminal.raw.text).not.toContain('failed');
  });

  test('is no success even if the command then exits 0', async () => {
    const steps = ['trap "exit 0" TERM; touch ready; sleep 300 & wait', 'touch next'];
    const p = withConfig({ tasks: { t: { steps, retry: 3, allowFailure: true } } });
    const runner = p.start(['t']);
    await appears(p, 'ready');
    runner.kill('SIGTERM');
    expect((await runner.ended).signal).toBe('SIGTERM');
    expect(p.exists('next')).toBe(false);
  });
});

describe('the whole tree is gone when the runner exits', () => {
  const family = () => withConfig({ killTimeout: '1m', tasks: { t: FAMILY, other: 'sleep 300' } });

  test.each([
    ['SIGTERM', 'live'],
    ['SIGHUP', 'quiet'],
    ['SIGINT', 'on-error'],
    ['SIGTERM', 'grouped'],
  ] as const)('after %s, in %s mode beside another task', async (signal, mode) => {
    const p = family();
    const runner = p.start(['-p', 't', 'other', '-o', mode]);
    await appears(p, 'ready');
    runner.kill(signal);
    expect((await runner.ended).signal).toBe(signal);
    expect(survivors(p)).toEqual([]);
  });

  test('after Ctrl-C, which background jobs ignore', async () => {
    const p = family();
    const terminal = await p.terminal(['t']);
    await appears(p, 'ready');
    terminal.type(KEYS.ctrlC);
    await terminal.ended;
    expect(survivors(p)).toEqual([]);
  });

  test('after the terminal closes, with the clean-up done', async () => {
    const steps = [FAMILY, { when: 'always', run: 'touch cleaned' }];
    const p = withConfig({ tasks: { t: { steps } } });
    const terminal = await p.terminal(['t']);
    await appears(p, 'ready');
    (terminal.pty as unknown as { destroy(): void }).destroy();
    await expect.poll(() => isAlive(terminal.pty.pid)).toBe(false);
    expect(survivors(p)).toEqual([]);
    expect(p.exists('cleaned')).toBe(true);
  });

  test('after a failure under --fail-fast', async () => {
    const p = withConfig({ tasks: { t: FAMILY, bad: `${until('ready')}; exit 7` } });
    expect((await p.run(['-p', 't', 'bad', '--fail-fast'])).code).toBe(7);
    expect(survivors(p)).toEqual([]);
  });

  test('after the command itself fails', async () => {
    const p = withConfig({ tasks: { t: FAMILY.replace('wait', 'exit 3') } });
    expect((await p.run(['t'])).code).toBe(3);
    expect(survivors(p)).toEqual([]);
  });

  test('after an error that nothing catches, with the clean-up done', async () => {
    const p = withConfig(`{ tasks: {
      t: { steps: [${JSON.stringify(FAMILY)}, { when: 'failure', run: 'touch cleaned' }] },
      crash: async ({ exec }) => {
        await exec(${JSON.stringify(until('ready'))});
        setImmediate(() => { throw new Error('out of nowhere'); });
      },
    } }`);
    const { code, stderr } = await p.run(['-p', 't', 'crash']);
    expect([code, p.exists('cleaned'), survivors(p)]).toEqual([1, true, []]);
    expect(stderr).toContain('out of nowhere');
  });

  test('and soon after the runner is killed, with or without a terminal', async () => {
    const [plain, atTerminal] = [family(), family()];
    const runner = plain.start(['t']);
    const line = '$R t & echo $! > runner; exec sleep 300';
    await atTerminal.programInTerminal(['bash', '-c', line]);
    await Promise.all([appears(plain, 'ready'), appears(atTerminal, 'ready')]);
    process.kill(-runner.child.pid!, 'SIGKILL');
    process.kill(Number(atTerminal.read('runner')), 'SIGKILL');
    await expect.poll(() => [...survivors(plain), ...survivors(atTerminal)]).toEqual([]);
  });
});

describe('a command that ignores signals', () => {
  const DEAF = `trap '' TERM INT; sleep 300 & echo $$ > pids; echo $! >> pids; touch ready; wait`;

  test('is killed after killTimeout when it is stopped', async () => {
    const p = withConfig({ killTimeout: 100, tasks: { t: DEAF } });
    const runner = p.start(['t']);
    await appears(p, 'ready');
    runner.kill('SIGTERM');
    await runner.ended;
    expect(survivors(p)).toEqual([]);
  });

  test('and when it times out', async () => {
    const run = `trap '' TERM INT; sleep 300`;
    const p = withConfig({ killTimeout: 100, tasks: { t: { run, timeout: 300 } } });
    expect(await p.run(['t'])).toMatchObject({
      code: 124,
      stderr: expect.stringContaining('timed out after 300ms'),
    });
  });
});

describe('a runner inside a runner', () => {
  // The plain task beside it is deaf, so its death shows that the outer killTimeout has passed.
  const nested = () =>
    withConfig({
      killTimeout: 100,
      tasks: {
        outer: '"$R" inner',
        deaf: `trap '' TERM INT; echo $$ > deaf; sleep 300`,
        inner: {
          steps: [
            'touch ready; sleep 300',
            { when: 'always', run: `echo $$ > pids; ${until('go')}; touch cleaned` },
          ],
        },
      },
    });
  const isPastKillTimeout = async (p: TestProject) => {
    await appears(p, 'pids');
    await expect.poll(() => isAlive(p.read('deaf').trim())).toBe(false);
  };

  test('finishes a clean-up that outlasts the outer killTimeout', async () => {
    const p = nested();
    const runner = p.start(['-p', 'outer', 'deaf']);
    await Promise.all([appears(p, 'ready'), appears(p, 'deaf')]);
    runner.kill('SIGTERM');
    await isPastKillTimeout(p);
    p.write({ go: '' });
    expect((await runner.ended).signal).toBe('SIGTERM');
    expect(p.exists('cleaned')).toBe(true);
  });

  test.each([false, true])(
    'after Ctrl-C too, unless a second comes (second: %s)',
    async (again) => {
      const p = nested();
      const terminal = await p.terminal(['-p', 'outer', 'deaf']);
      await Promise.all([appears(p, 'ready'), appears(p, 'deaf')]);
      terminal.type(KEYS.ctrlC);
      await isPastKillTimeout(p);
      if (again) terminal.type(KEYS.ctrlC);
      else p.write({ go: '' });
      await terminal.ended;
      expect([p.exists('cleaned'), survivors(p)]).toEqual([!again, []]);
    },
  );
});

describe('a command that is killed', () => {
  test.each([false, true])('gives 137, and no dependent starts (pty: %s)', async (pty) => {
    const tasks = { t: { pty, run: 'kill -KILL $$' }, next: { needs: ['t'], run: 'touch ran' } };
    const p = withConfig({ tasks });
    const { code, stderr } = await p.run(['next']);
    expect([code, p.exists('ran')]).toEqual([137, false]);
    expect(stderr).toContain('SIGKILL');
  });
});

describe('the terminal', () => {
  const SPOIL = `stty -echo -icanon </dev/tty; printf '\\033[?25l' >/dev/tty`;

  test.each([
    ['a killed command', `'${SPOIL.replaceAll("'", '"').replace('\\', '\\\\')}; kill -KILL $$'`],
    ['SIGTERM', `{ run: ${JSON.stringify(`${SPOIL}; kill -TERM $PPID; sleep 300`)} }`],
    ['SIGTERM under pty', `{ pty: true, run: 'kill -TERM $PPID; sleep 300' }`],
    [
      'a crash',
      `async ({ exec }) => {
        void exec(${JSON.stringify(`${SPOIL}; touch ready; sleep 300`)});
        await exec(${JSON.stringify(until('ready'))});
        setImmediate(() => { throw new Error('crash'); });
      }`,
    ],
  ])('is as before after %s', async (_name, definition) => {
    const p = withConfig(`{ tasks: { t: ${definition} } }`);
    const line = 'stty -g > before; $R t -q; stty -g > after';
    const terminal = await p.programInTerminal(['bash', '-c', line]);
    await terminal.ended;
    expect(p.read('after')).toBe(p.read('before'));
    const { text } = terminal.raw;
    expect(text.lastIndexOf('\x1b[?25h')).toBeGreaterThanOrEqual(text.lastIndexOf('\x1b[?25l'));
  });

  const ASK = `printf 'pw: ' >/dev/tty; read x </dev/tty; echo "$x" > answer`;

  test.each(MODES)('lets a command that runs alone ask, in %s mode', async (mode) => {
    const p = withConfig({ tasks: { t: ASK } });
    const terminal = await p.terminal(['t', '-o', mode]);
    await terminal.waitForScreen(/pw: ?$/);
    terminal.type(`open${KEYS.enter}`);
    expect((await terminal.ended).code).toBe(0);
    expect(p.read('answer')).toBe('open\n');
  });

  test('has one owner at a time, and other output waits', async () => {
    const ask = (name: string) => ({
      interactive: true,
      run: `touch asking; printf '${name}? '; read x; echo "$x" > ${name}`,
    });
    const noise = `${until('asking')}; echo noise; touch printed`;
    const p = withConfig({ tasks: { a: ask('a'), b: ask('b'), noise } });
    const terminal = await p.terminal(['-p', 'a', 'b', 'noise']);
    await Promise.all([terminal.waitFor('a? '), appears(p, 'printed')]);
    expect(terminal.raw.text).not.toMatch(/b\? |\] (\x1b\[\d+m)*noise/);
    terminal.type(`one${KEYS.enter}`);
    await terminal.waitFor('b? ');
    terminal.type(`two${KEYS.enter}`);
    expect((await terminal.ended).code).toBe(0);
    expect([p.read('a'), p.read('b')]).toEqual(['one\n', 'two\n']);
    expect(await terminal.screen()).toContain('[noise] noise');
  });

  test('shows the prompt of an interactive command under pty', async () => {
    const p = withConfig({ tasks: { t: { interactive: true, pty: true, run: ASK } } });
    const terminal = await p.terminal(['t', '-q']);
    await terminal.waitFor('pw: ');
    terminal.type(`open${KEYS.enter}`);
    expect([(await terminal.ended).code, p.read('answer')]).toEqual([0, 'open\n']);
  });

  test('leaves Ctrl-C to an interactive command that lives on', async () => {
    const repl = `trap 'echo caught' INT; echo ready; until read x; do :; done`;
    // An exit right after Ctrl-C counts as caused by it, so the runner's clock jumps ahead.
    const clock = `const { bigint } = process.hrtime;
      let skipped = 0n;
      process.hrtime.bigint = () => bigint() + skipped;
      process.on('SIGINT', () => {
        skipped = 10_000_000_000n;
        require('fs').writeFileSync('skipped', '');
      });`;
    const steps = [{ interactive: true, run: repl }, 'touch next'];
    const p = withConfig({ tasks: { t: { steps } } }, { 'clock.cjs': clock });
    const terminal = await p.terminal(['t', '-s'], { env: { NODE_OPTIONS: '-r ./clock.cjs' } });
    await terminal.waitFor('ready');
    terminal.type(KEYS.ctrlC);
    await Promise.all([terminal.waitFor('caught'), appears(p, 'skipped')]);
    terminal.type(KEYS.enter);
    expect([(await terminal.ended).code, p.exists('next')]).toEqual([0, true]);
  });

  test('and takes it up when the command dies of it', async () => {
    const steps = [
      { interactive: true, run: 'echo ready; read x' },
      { when: 'always', run: 'touch cleaned' },
    ];
    const p = withConfig({ tasks: { t: { steps } } });
    const terminal = await p.terminal(['t', '-s']);
    await terminal.waitFor('ready');
    terminal.type(KEYS.ctrlC);
    expect([(await terminal.ended).signal, p.exists('cleaned')]).toEqual([2, true]);
  });

  test.each([false, true])('suspends commands on Ctrl-Z until fg (pty: %s)', async (pty) => {
    const run = [
      'node',
      '-e',
      `require('fs').writeFileSync('pid', '' + process.pid); ${COUNTER[2]}`,
    ];
    const p = withConfig({ tasks: { t: { pty, run } } });
    const terminal = await p.programInTerminal(['bash', '--norc', '-i']);
    terminal.type(`$R t${KEYS.enter}`);
    await appears(p, 'ready');
    terminal.type(KEYS.ctrlZ);
    await terminal.waitFor('Stopped');
    await expect.poll(() => stateOf(p.read('pid'))).toBe('T');
    p.write({ go: '' });
    terminal.type(`fg; echo "code $?"${KEYS.enter}`);
    expect(await terminal.waitFor(/code (\d+)/)).toContain('0');
  });
});
