import { randomBytes } from 'node:crypto';
import { constants, readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { isAlive } from '../../harness/processes.js';
import { withConfig } from '../../harness/project.js';
import { linesOf, until } from '../../harness/shell-lines.js';
import { KEYS } from '../../harness/terminal.js';

/** Alone, a command has the runner's own streams. Beside another, its output is relayed. */
const WAYS = [
  ['alone', 't'],
  ['beside another task', '-p t other'],
  ['grouped', 't -o grouped'],
];

describe.each(WAYS)('%s', (_name, names) => {
  const running = (t: unknown) => withConfig({ tasks: { t, other: 'true' } });

  test('every line and the failure report reach a reader that starts late', async () => {
    const p = running('seq 200000 & echo $! > p; mv p pid; wait; exit 1');
    // The reader starts once output is waiting and seq is held up by it, or has ended.
    const isEarly = `! read -t 0 || grep -qs '^State:.[RD]' /proc/$(cat pid)/status`;
    const reader = `(${until('pid')}; while ${isEarly}; do sleep 0.02; done; cat)`;
    const { stdout, code } = await p.shell(`set -o pipefail; $R ${names} 2>&1 | ${reader}`);
    const numbers = linesOf(stdout).filter((line) => /^(\[t\] )?\d+$/.test(line));
    expect([code, numbers.length]).toEqual([1, 200_000]);
    expect(stdout).toContain('exited with code 1');
  });

  test('a reader that leaves ends the run, quietly and without success', async () => {
    const flood = names.includes('grouped') ? 'seq 500000' : 'exec yes';
    const p = running(`echo $$ > pid; ${flood}`);
    const { code, stderr } = await p.shell(`$R ${names} | head -1; exit \${PIPESTATUS[0]}`);
    expect([code, isAlive(p.read('pid').trim())]).toEqual([141, false]);
    expect(stderr).not.toMatch(/EPIPE|\n\s+at /);
  });

  test('a full disk under stdout is a failure', async () => {
    expect((await running('/bin/echo hi').shell(`$R ${names} > /dev/full`)).code).toBe(1);
  });

  test('/dev/stderr and /dev/stdout can be opened', async () => {
    const p = running('echo x > /dev/stderr; echo y | tee /dev/stdout');
    const { code, stdout, stderr } = await p.run([...names.split(' '), '-s']);
    const bare = (text: string) => text.replaceAll('[t] ', '');
    expect([code, bare(stdout), bare(stderr)]).toEqual([0, 'y\ny\n', 'x\n']);
  });

  test('a script that fails still gets its last lines out through its own logger', async () => {
    const logger = 'while read -r line; do echo "at $line"; done';
    const script = `exec > >(while kill -0 $$ 2>/dev/null; do sleep 0.01; done; ${logger}); echo FATAL; exit 4`;
    const p = running(['bash', '-c', script]);
    const { code } = await p.shell(`$R ${names} > log 2>&1`);
    expect([code, p.read('log')]).toEqual([4, expect.stringContaining('at FATAL')]);
  });

  test('a command that ends well may leave a daemon, which can go on printing', async () => {
    const daemon = `${until('go')}; echo late; touch printed; exec sleep 300`;
    const p = running(`(${daemon}) & echo $! > pid; echo done`);
    const { code, stdout } = await p.run(names.split(' '));
    onTestFinished(() => void process.kill(Number(p.read('pid')), 'SIGKILL'));
    expect([code, stdout]).toEqual([0, expect.stringContaining('done')]);
    p.write({ go: '' });
    await expect.poll(() => p.exists('printed')).toBe(true);
  });
});

test.each(['live', 'grouped'])('binary output arrives unchanged in %s mode', async (mode) => {
  const data = randomBytes(3_000_000);
  const p = withConfig({ secrets: { S: { env: 'R' } }, tasks: { t: 'cat data' } }, { data });
  await p.shell(`$R t -o ${mode} > copy`);
  expect(readFileSync(p.path('copy')).equals(data)).toBe(true);
});

// The delays here are the input: they outlast the silence after which a process counts as a daemon.
describe('a background process that holds the output of a command that ended well', () => {
  const leaving = (job: string, more = {}) =>
    withConfig({ tasks: { t: { run: `(${job}) & echo $! > pid`, output: 'grouped', ...more } } });
  const killDaemon = (p: ReturnType<typeof leaving>) =>
    process.kill(Number(p.read('pid')), 'SIGKILL');

  test('is heard out while it prints', async () => {
    const job = 'for n in 1 2 3 4 5 6 7 8 9 10; do sleep 0.1; echo $n; done';
    const { stdout, stderr } = await leaving(job).run(['t']);
    expect([linesOf(stdout).at(-1), stderr]).toEqual([
      '10',
      expect.not.stringContaining('warning'),
    ]);
  });

  test('gets a warning if it never falls silent', async () => {
    const p = leaving('while echo more; do sleep 0.02; done');
    const { code, stderr } = await p.run(['t']);
    killDaemon(p);
    expect([code, stderr]).toEqual([0, expect.stringContaining('from now on may be lost')]);
  });

  test('keeps its task out of the cache', async () => {
    const p = leaving('exec sleep 300', { inputs: [] });
    const { stderr } = await p.run(['t']);
    killDaemon(p);
    expect(stderr).toContain('t was not cached: a background process');
    expect((await p.run(['t', '--why'])).stdout).toContain('would run');
  });

  test('is waited for by a check', async () => {
    const p = withConfig(
      `{ tasks: { t: { steps: [{ run: '(sleep 1; echo ERROR) & echo fine', check: ({ stdout }) => !stdout.includes('ERROR') }] } } }`,
    );
    expect((await p.run(['t'])).code).toBe(1);
  });
});

test('a file that takes only a part of the last write is a failure', async () => {
  const p = withConfig({
    tasks: { t: { run: ['head', '-c', '4000', '/dev/zero'], output: 'grouped' } },
  });
  const { code, stderr } = await p.shell("trap '' XFSZ; ulimit -f 1; $R t > cut");
  expect([code, stderr]).toEqual([1, expect.stringContaining('Cannot write to stdout')]);
});

test('a reader that stalls does not hold up a timeout', async () => {
  const flood = { timeout: 300, steps: ['yes', { when: 'failure', run: 'touch stopped' }] };
  const p = withConfig({
    tasks: { first: 'true', flood, other: 'true', both: { needs: ['flood', 'other'] } },
  });
  const line = `$R first both | (${until('stopped')}; cat > /dev/null); exit \${PIPESTATUS[0]}`;
  expect((await p.shell(line)).code).toBe(124);
});

test("execa's own debugging prints nothing", async () => {
  const p = withConfig({ tasks: { t: 'echo hi' } });
  const { stdout, stderr } = await p.run(['t', '-s'], { env: { NODE_DEBUG: 'execa' } });
  expect([stdout, stderr]).toEqual(['hi\n', '']);
});

test('a command fails alone when no file descriptor is free', async () => {
  const p = withConfig(`{ tasks: { t: async ({ exec }) => {
    const { openSync, closeSync } = process.getBuiltinModule('node:fs');
    const taken = [];
    try { for (;;) taken.push(openSync('/dev/null')); } catch {}
    const { status, message } = await exec('true', { reject: false });
    taken.forEach((fd) => closeSync(fd));
    console.log(status, message);
    await exec('echo recovered');
  } } }`);
  expect(await p.shell('ulimit -n 100; $R t')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^not-started .*EMFILE\nrecovered\n$/),
  });
});

describe('stdin', () => {
  const tasks = { t: 'cat', a: 'cat', given: { run: 'cat /dev/stdin', input: 'text' } };

  test('is at its end for one of several tasks, though the runner’s is open', async () => {
    const ended = await withConfig({ tasks }).run(['-p', 't', 'a'], { input: null });
    expect(ended).toMatchObject({ code: 0, stdout: '' });
  });

  test.each(['live', 'grouped'])('reaches a task alone in %s mode', async (mode) => {
    expect((await withConfig({ tasks }).shell(`echo hi | $R t -o ${mode}`)).stdout).toBe('hi\n');
  });

  test('is left whole and blocking for the next command of the shell', async () => {
    const p = withConfig({ tasks: { t: 'true', a: 'true' } });
    const flags = 'grep flags /proc/self/fdinfo/0';
    const line = `seq 3 | { ${flags} > before; $R -p t a; ${flags} > after; cat; }`;
    expect([(await p.shell(line)).stdout, p.read('after')]).toEqual([
      '1\n2\n3\n',
      p.read('before'),
    ]);
  });

  test('can be read synchronously by a function, however late it comes', async () => {
    const p = withConfig(`{ tasks: { t: async ({ exec }) => {
      await exec('true');
      const fs = process.getBuiltinModule('node:fs');
      console.log(/flags:\\s+(\\d+)/.exec(fs.readFileSync('/proc/self/fdinfo/0', 'utf8'))[1]);
      fs.writeFileSync('reading', '');
      console.log(fs.readFileSync(0, 'utf8'));
    } } }`);
    const { stdout } = await p.shell(`(${until('reading')}; printf late) | $R t`);
    const [flags = '', text] = linesOf(stdout);
    expect([parseInt(flags, 8) & constants.O_NONBLOCK, text]).toEqual([0, 'late']);
  });

  test('is the `input`, which can be opened by name', async () => {
    expect((await withConfig({ tasks }).run(['given'], { input: 'other' })).stdout).toBe('text');
  });
});

describe('colour of a labelled tool', () => {
  const tasks = { t: 'echo "force=${FORCE_COLOR:-no}."', other: 'true' };

  test.each([
    ['$R -p t other', '1'],
    ['NO_COLOR=1 $R -p t other', 'no'],
    ['$R -p t other --no-color', 'no'],
    ['$R -p t other | cat', 'no'],
  ])('%s', async (line, forced) => {
    const terminal = await withConfig({ tasks }).programInTerminal(['bash', '-c', line]);
    expect((await terminal.waitFor(/force=(\w+)\./))[1]).toBe(forced);
  });
});

describe('pty', () => {
  test('has the size of the real terminal, follows it, and gets its keys', async () => {
    const run = 'trap "stty size" WINCH; stty size; until read x; do :; done; echo "got $x"';
    const p = withConfig({ tasks: { t: { pty: true, run } } });
    const terminal = await p.terminal(['t', '-s'], { columns: 91, rows: 27 });
    await terminal.waitFor('27 91');
    terminal.resize(70, 20);
    await terminal.waitFor('20 70');
    terminal.type(`keys${KEYS.enter}`);
    await terminal.waitFor('got keys');
    expect((await terminal.ended).code).toBe(0);
  });

  test('gets piped input, and then its end as often as it asks', async () => {
    const p = withConfig({ tasks: { t: { pty: true, run: 'test -t 0; cat > got; cat; cat' } } });
    expect((await p.shell('printf "a\\nb" | $R t')).code).toBe(0);
    expect(p.read('got')).toBe('a\nb');
  });
});
