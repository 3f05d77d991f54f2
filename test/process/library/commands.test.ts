import { once } from 'node:events';
import { chmodSync, readdirSync } from 'node:fs';
import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import * as library from '../../../src/index.js';
import { isAlive } from '../../harness/processes.js';
import { project } from '../../harness/project.js';
import { linesOf } from '../../harness/shell-lines.js';

const { capture, CommandError, exec, isRunning, killTree, pipe, sh, start, waitForAny } = library;
const quiet = { output: 'quiet', reject: false } as const;

async function firstLine(handle: library.ProcessHandle): Promise<string> {
  return (await handle.lines().next()).value;
}

describe('exec', () => {
  test('gives every field of the result', async () => {
    const { root } = project();
    expect(await exec(['sh', '-c', 'pwd; echo err >&2'], { ...quiet, cwd: root })).toEqual({
      command: ['sh', '-c', 'pwd; echo err >&2'],
      commandLine: "sh -c 'pwd; echo err >&2'",
      cwd: root,
      pid: expect.any(Number),
      status: 'success',
      exitCode: 0,
      signal: undefined,
      message: undefined,
      stdout: `${root}\n`,
      stderr: 'err\n',
      truncated: false,
      durationMs: expect.any(Number),
    });
  });

  test('throws an error that carries the result, and stops at the first failed line', async () => {
    const error = await exec('echo why >&2\n(exit 3)\necho on', { output: 'quiet' }).catch(
      (e) => e,
    );
    expect(error).toBeInstanceOf(CommandError);
    expect(error.result).toMatchObject({ status: 'failed', exitCode: 3, stdout: '' });
    expect(error.message).toMatch(/exited with code 3\nwhy$/);
  });

  test.each([
    ['exit 3', { okExitCodes: [3] }, { status: 'success', exitCode: 3 }],
    ['kill -TERM $$', {}, { status: 'killed', exitCode: 143, signal: 'SIGTERM' }],
    ['sleep 300', { timeout: '10ms' }, { status: 'timed-out', exitCode: 124 }],
    ['true', { signal: AbortSignal.abort() }, { status: 'killed', pid: undefined }],
    [
      'seq 5; seq 5 >&2',
      { maxLines: { stdout: 2 } },
      { stdout: '4\n5\n', stderr: '1\n2\n3\n4\n5\n', truncated: true },
    ],
    ['echo 1; echo 2 >&2; echo 3', { mergeStderr: true }, { stdout: '1\n2\n3\n', stderr: '' }],
    ["printf '\\351'", { encoding: 'latin1' }, { stdout: 'é' }],
    ["printf '\\0\\377'", { encoding: 'buffer' }, { stdout: Buffer.from([0, 255]) }],
    ['echo "$A ${HOME-unset}"', { env: { A: 1, HOME: null } }, { stdout: '1 unset\n' }],
    ['echo "${HOME-unset}"', { extendEnv: false }, { stdout: 'unset\n' }],
    [
      'seq 2000',
      { check: (r: library.CommandResult) => r.stdout.startsWith('1\n') },
      { status: 'success' },
    ],
    ['true', { check: () => 'too few' }, { status: 'failed', exitCode: 1, message: 'too few' }],
    ['true', { check: () => 1 as never }, { status: 'failed' }],
    [
      'head -c 1',
      { input: Readable.from([Buffer.alloc(5_000_000, 'x')]) },
      { status: 'success', stdout: 'x' },
    ],
    ['cat', { input: new Uint8Array([104, 105]) }, { stdout: 'hi' }],
    ['cat', { input: { file: '/no/such/file' } }, { status: 'not-started' }],
    ['echo x', { stdout: { file: '/dev/full' } }, { status: 'failed' }],
  ] as [string, library.CommandOptions<BufferEncoding | 'buffer'>, object][])(
    '%s with %o',
    async (line, options, expected) => {
      expect(await exec(line, { ...quiet, ...options })).toMatchObject(expected);
    },
  );

  test('fails when its input stream breaks, though the command would be content', async () => {
    const input = new Readable({ read: () => void input.destroy(new Error('torn')) });
    expect((await exec('cat', { ...quiet, input })).message).toContain('torn');
    const closed = new Readable({ read: () => void closed.destroy() });
    expect((await exec('cat', { ...quiet, input: closed })).status).toBe('failed');
  });

  test('reads and writes files, and logs a command that can be replayed', async () => {
    const p = project({ in: 'one\n', out: 'old\n', err: 'old\n' });
    await exec('cat; echo two >&2', {
      cwd: p.root,
      input: { file: 'in' },
      stdout: { file: 'out' },
      stderr: { file: 'err', append: true },
      commandLog: p.path('log'),
    });
    expect([p.read('out'), p.read('err')]).toEqual(['one\n', 'old\ntwo\n']);
    expect(await p.shell('sh log', { input: 'again' })).toMatchObject({
      stdout: 'again',
      stderr: 'two\n',
    });
  });

  test('calls back for each line, and once at the end', async () => {
    const calls: string[] = [];
    await exec("printf 'a\\r\\n\\nb'; echo c >&2; exit 1", {
      ...quiet,
      onOut: (line) => calls.push(`out ${line}`),
      onErr: (line) => calls.push(`err ${line}`),
      onEnd: ({ status }) => calls.push(status),
    });
    expect(calls.filter((call) => call !== 'err c')).toEqual(['out a', 'out ', 'out b', 'failed']);
    expect(calls).toContain('err c');
  });

  test.each([
    [['no-such-program'], 127, 'the program "no-such-program" was not found'],
    [['npm ci', 'npm test'], 127, 'a sequence of commands is `steps`'],
    [['./plain'], 126, 'is not executable'],
    [['./folder'], 126, 'is a folder'],
    [['./lost'], 126, 'names /no/such/shell, which does not exist'],
    [['./crlf'], 126, 'carriage return'],
  ])('says why %j cannot start', async (argv, exitCode, words) => {
    const p = project({
      plain: '',
      'folder/file': '',
      lost: '#!/no/such/shell\n',
      crlf: '#!/bin/sh\r\n',
    });
    for (const file of ['lost', 'crlf']) chmodSync(p.path(file), 0o755);
    for (const pty of [false, true]) {
      const ends: string[] = [];
      const result = await exec(argv, {
        ...quiet,
        cwd: p.root,
        pty,
        onEnd: (r) => ends.push(r.status),
      });
      expect(result).toMatchObject({ exitCode, message: expect.stringContaining(words) });
      expect(ends).toEqual(['not-started']);
    }
  });

  test('tells a missing folder and an overlong line from a missing program', async () => {
    expect((await exec('true', { ...quiet, cwd: '/no/such' })).message).toBe(
      'the folder /no/such does not exist',
    );
    expect((await exec(['true', 'x'.repeat(3e6)], quiet)).message).toContain(
      'larger than the system allows',
    );
  });

  test.each([
    [{ timout: 1 }, 'Did you mean "timeout"?'],
    [{ timeout: 'soon' }, '"timeout" must be a duration'],
    [['an', 'argument'], 'Arguments go in the command'],
    [{ interactive: true, input: '' }, `can't have "input"`],
  ])('refuses the options %j', async (options, words) => {
    await expect(exec('true', options as never)).rejects.toThrow(words);
  });

  test('loses nothing at the end of a pseudo-terminal, 200 times', async () => {
    const worker = async () => {
      const ends = [];
      for (let round = 0; round < 50; round++) {
        const { stdout } = await exec('seq 20000; echo END', {
          ...quiet,
          pty: true,
          maxLines: Infinity,
        });
        ends.push(`${stdout.length} ${stdout.slice(-5)}`);
      }
      return ends;
    };
    const ends = await Promise.all([worker(), worker(), worker(), worker()]);
    expect(new Set(ends.flat())).toEqual(new Set(['128899 END\r\n']));
  });
});

describe('capture', () => {
  test('gives all of stdout, less one newline', async () => {
    expect(linesOf(await capture('seq 100000'))).toHaveLength(100_000);
    expect(await capture(sh`printf '%s\n\n' ${"it's"}`)).toBe("it's\n");
  });

  test('waits for a writer in the background', async () => {
    expect(await capture('(sleep 1; echo late) & echo early')).toBe('early\nlate');
  });

  test('refuses to go past its limit', async () => {
    await expect(capture(['yes'], { reject: false })).rejects.toThrow('over the 64 MiB');
  });
});

describe('start', () => {
  test('answers line by line', async () => {
    const cat = start(['cat']);
    for (const word of ['one', 'two']) {
      cat.stdin.write(`${word}\n`);
      for await (const line of cat.lines()) {
        expect(line).toBe(word);
        break;
      }
    }
    expect([cat.status, cat.isRunning()]).toEqual(['running', true]);
    cat.stdin.end();
    expect([(await cat.wait()).status, cat.isRunning()]).toEqual(['success', false]);
  });

  test('takes 20 MB before anything is read, and gives it all back in order', async () => {
    const cat = start(['cat']);
    const lines = cat.lines();
    const sent = Array.from({ length: 20_000 }, (_, index) => String(index).padEnd(999, '.'));
    await once(cat.stdin.end(sent.join('\n')), 'finish');
    const received = [];
    for await (const line of lines) received.push(line);
    expect(received.join() === sent.join()).toBe(true);
  });

  test('keeps output for a reader that comes after the end', async () => {
    const handle = start('echo out; echo err >&2; exit 4');
    expect((await handle.wait()).exitCode).toBe(4);
    expect(String(await handle.stdout.toArray()) + (await handle.stderr.toArray())).toBe(
      'out\nerr\n',
    );
  });

  test.each([
    ['interrupt', 'SIGINT'],
    ['kill', 'SIGTERM'],
  ] as const)('%s() stops the whole tree', async (method, signal) => {
    const handle = start('sleep 300 & echo $!; wait');
    const child = Number(await firstLine(handle));
    expect(handle.children()).toEqual([child]);
    expect(await handle[method]()).toMatchObject({ status: 'killed', signal });
    expect(isAlive(child)).toBe(false);
  });
});

describe('pipe', () => {
  test('times out on a started handle too', async () => {
    const result = await pipe([['true'], start('sleep 300')], { ...quiet, timeout: 100 });
    expect(result).toMatchObject({ status: 'timed-out', exitCode: 124 });
  });

  test('connects commands and started handles', async () => {
    const result = await pipe([start('seq 3'), ['sort', '-r'], 'tr -d "\\n"'], quiet);
    expect(result).toMatchObject({ status: 'success', stdout: '321' });
  });

  test.each([
    [['exit 3', 'cat'], 3],
    [[['yes'], 'exit 4'], 4],
    [['cat', ['no-such-program'], 'cat'], 127],
    [[['yes'], 'head -1'], 141],
  ])('fails for %j with %i', async (stages, exitCode) => {
    await expect(pipe(stages, { output: 'quiet' })).rejects.toMatchObject({ exitCode });
  });
});

test('waitForAny gives the first to end, or nothing in time', async () => {
  const [slow, other] = [start(['cat']), start(['cat'])];
  expect(await waitForAny([slow, other], 1)).toBeUndefined();
  other.stdin.end();
  expect(await waitForAny([slow, other])).toBe(other);
  await slow.kill();
});

test('killTree stops a tree that others started, and isRunning sees it', async () => {
  const program = project().program(['sh', '-c', 'trap "" TERM; setsid sleep 300 & echo $!; wait']);
  const child = Number((await program.waitFor(/\d+\n/))[0]);
  expect(isRunning(child)).toBe(true);
  expect(await killTree(program.child.pid!, { killTimeout: 20 })).toBe(true);
  expect([isRunning(child), isRunning(program.child.pid!), isRunning(0)]).toEqual([
    false,
    false,
    false,
  ]);
  await expect(killTree(Number.NaN)).rejects.toThrow('another process');
});

describe('a command that has ended before its pipes are first read', () => {
  /** Keeps the event loop still, as a busy runner does, until the process is a zombie. */
  function blockUntilEnded({ pid = 0 }: library.ProcessHandle<string | Buffer>): void {
    while (isRunning(pid));
  }

  test.each([0, 1, 4096, 65_535, 65_536])('gives all of %i bytes on each stream', async (size) => {
    const line = `head -c ${size} /dev/zero; head -c ${size} /dev/zero | tr '\\0' e >&2; exit 3`;
    const handle = start(line, { encoding: 'buffer' });
    blockUntilEnded(handle);
    const { stdout, stderr, exitCode } = await handle.wait();
    expect(exitCode).toBe(3);
    expect(stdout.equals(Buffer.alloc(size))).toBe(true);
    expect(stderr.equals(Buffer.alloc(size, 'e'))).toBe(true);
  });

  test('is followed by what its background job prints, and that by no other command', async () => {
    const { root } = project();
    await exec('mkfifo go done', { cwd: root });
    const first = start('echo early; (read _ <go; echo late; echo >done) &', { cwd: root });
    blockUntilEnded(first);
    expect(await firstLine(first)).toBe('early');
    const second = start('echo >go; read _ <done; echo other', { cwd: root });
    blockUntilEnded(second);
    expect((await first.wait()).stdout).toBe('early\nlate\n');
    expect((await second.wait()).stdout).toBe('other\n');
  });

  test('leaves no descriptor open', async () => {
    const round = async () => {
      const handle = start('echo out; echo err >&2');
      blockUntilEnded(handle);
      await handle.wait();
      return readdirSync('/dev/fd').length;
    };
    const before = await round();
    for (let count = 0; count < 30; count++) await round();
    expect(await round()).toBeLessThanOrEqual(before);
  });
});
