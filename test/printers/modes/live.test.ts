import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { withConfig } from '../../harness/project.js';
import { timeless, until } from '../written.js';

const sorted = (text: string) => text.trimEnd().split('\n').sort();

describe('live output', () => {
  it('keeps each stream to itself, with the runner on stderr', async () => {
    const p = withConfig({ tasks: { t: 'printf out; echo err >&2' } });
    expect(await p.run(['t'])).toMatchObject({ code: 0, stdout: 'out', stderr: '▸ t\nerr\n' });
    expect(await p.run(['t', '-s'])).toMatchObject({ stdout: 'out', stderr: 'err\n' });
    expect(p.exists('.taskrunner')).toBe(false);
  });

  it('labels tasks that can overlap, on both streams', async () => {
    const p = withConfig({ tasks: { a: 'echo 1; echo 2 >&2', b: 'printf 3' } });
    const { stdout, stderr } = await p.run(['-s', '-p', 'a', 'b']);
    expect([sorted(stdout), stderr]).toEqual([['[a] 1', '[b] 3'], '[a] 2\n']);
  });

  it('shows a half line after a short wait, and never mixes it with another', async () => {
    const p = withConfig({
      tasks: { a: `printf A1; ${until('go-a')}; echo A2`, b: `${until('go-b')}; printf B` },
    });
    const run = p.start(['-s', '-p', 'a', 'b']);
    await run.waitFor('[a] A1');
    p.write({ 'go-b': '' });
    await run.waitFor('[b] B');
    p.write({ 'go-a': '' });
    expect((await run.ended).stdout).toBe('[a] A1\n[b] B\n[a] A2\n');
  });

  it('shows a progress bar as it moves, with its label', async () => {
    const p = withConfig({
      tasks: {
        a: `printf '10%%\\r'; ${until('go')}; printf '99%%\\r'; ${until('end')}`,
        b: until('end'),
      },
    });
    const terminal = await p.terminal(['-s', '-p', 'a', 'b']);
    await terminal.waitForScreen(/^\[a\] 10%$/);
    p.write({ go: '' });
    await terminal.waitForScreen(/^\[a\] 99%$/);
    p.write({ end: '' });
    expect((await terminal.ended).code).toBe(0);
  });

  it.each([{}, { CI: 'true' }])('starts its own lines after a half line, with %o', async (env) => {
    const p = withConfig({ tasks: { a: 'printf A', b: 'printf B; exit 1' } });
    const { stdout } = await p.shell('$R a b 2>&1', { env });
    expect(stdout).toMatch(/^▸ a\nA\n▸ b\nB\n✖ b failed/);
  });

  it('adds no empty lines to a log file', async () => {
    const p = withConfig({ tasks: { a: 'echo A', b: 'printf B', c: 'true' } });
    await p.shell('$R a b c > log 2>&1');
    expect(p.read('log')).toMatch(/^▸ a\nA\n▸ b\nB\n▸ c\n\n✔ a /);
  });

  it('gives a late reader of both streams every line whole, and the failure', async () => {
    // The first 10,000 lines of a task fit in its own pipe, so both tasks get as far as `touch`.
    // With their labels they are more than the reader's pipe holds.
    const count = (name: string) => `seq 10000; touch ${name}; seq 10001 100000`;
    const p = withConfig({ tasks: { a: count('a'), b: `{ ${count('b')}; } >&2; exit 1` } });
    const { stdout } = await p.shell(`$R -p a b 2>&1 | { ${until('a')}; ${until('b')}; cat; }`);
    for (const label of ['a', 'b']) {
      const numbers = stdout.match(new RegExp(`(?<=^\\[${label}\\] )\\d+$`, 'gm')) ?? [];
      expect([numbers.length, numbers.every((text, n) => text === `${n + 1}`)]).toEqual([
        100_000,
        true,
      ]);
    }
    expect(stdout).toContain('✖ b failed: exited with code 1');
  });

  it.each(['live', 'grouped'])('passes binary output unchanged in %s', async (mode) => {
    const data = Buffer.alloc(3_000_000, Buffer.from(Array.from({ length: 257 }, (_, n) => n)));
    const p = withConfig({ tasks: { t: 'cat data' } }, { data });
    await p.shell(`$R -o ${mode} t > copy`, { env: { CI: 'true' } });
    expect(readFileSync(p.path('copy')).equals(data)).toBe(true);
  });

  it('holds other output while a command has the terminal', async () => {
    const p = withConfig({
      tasks: {
        ask: {
          run: `printf 'name? '; touch asked; ${until('said')}; read x; echo "got $x"`,
          interactive: true,
        },
        other: `${until('asked')}; echo meanwhile; touch said`,
      },
    });
    const terminal = await p.terminal(['-v', '-p', 'other', 'ask']);
    await expect.poll(() => p.exists('said')).toBe(true);
    terminal.type('me\r');
    await terminal.ended;
    expect(await terminal.screen()).toMatch(/\nname\? me\ngot me\n[^]*\[other\] meanwhile\n/);
  });

  it('lets a chatty service go on while a command has the terminal', async () => {
    const server = `echo up; ${until('asked')}; seq 300000; touch answered; sleep 300`;
    const p = withConfig({
      tasks: {
        server: { service: true, ready: { log: 'up' }, run: server },
        repl: {
          needs: ['server'],
          interactive: true,
          run: `touch asked; ${until('answered')}; echo bye`,
        },
      },
    });
    const { code, stdout } = await p.run(['-s', 'repl']);
    const lines = Array.from({ length: 300_000 }, (_, n) => `[server] ${n + 1}\n`).join('');
    expect([code, stdout === `[server] up\nbye\n${lines}`]).toEqual([0, true]);
  });

  it('prints each command line first under -v', async () => {
    const p = withConfig({
      output: 'quiet',
      tasks: { t: { steps: [{ name: 'greet', run: ['echo', 'a b'] }] } },
    });
    expect((await p.shell('$R -v t 2>&1')).stdout).toBe("▸ t › greet\n$ echo 'a b'\na b\n");
  });
});

describe('quiet output', () => {
  it('shows what ran and how it ended, and none of its output', async () => {
    const p = withConfig({
      tasks: { a: 'echo $X', b: 'echo $X >&2; exit 3' },
      env: { X: 'noise' },
    });
    const { stdout, stderr } = await p.run(['-q', 'a', 'b']);
    expect([stdout, ...timeless(stderr).split('\n')]).toEqual([
      '',
      '▸ a',
      '✔ a T',
      '▸ b',
      '✖ b failed: exited with code 3',
      '  command: echo $X >&2; exit 3',
      `  folder:  ${p.root}`,
      '',
      '✔ a  success T',
      '✖ b  failed T  exit 3',
      '2 tasks in T: 1 succeeded, 1 failed',
      '',
    ]);
  });
});

describe('colour', () => {
  const tasks = { a: 'echo 1', b: 'echo 2' };

  it.each([
    [[], {}, false],
    [[], { FORCE_COLOR: '1' }, true],
    [[], { FORCE_COLOR: '1', NO_COLOR: '1' }, false],
    [['--color'], { NO_COLOR: '1' }, true],
    [['--no-color'], { FORCE_COLOR: '1' }, false],
  ])('in a pipe with %o and %o: %s', async (flags, env, coloured) => {
    const { stdout, stderr } = await withConfig({ tasks }).run([...flags, '-p', 'a', 'b'], { env });
    expect([stdout.includes('\x1b'), stderr.includes('\x1b')]).toEqual([coloured, coloured]);
  });

  it('follows each stream', async () => {
    const p = withConfig({ tasks });
    const terminal = await p.programInTerminal(['sh', '-c', '$R -p a b > out']);
    await terminal.ended;
    expect(terminal.raw.text).toContain('\x1b[32m✔');
    expect(sorted(p.read('out'))).toEqual(['[a] 1', '[b] 2']);
  });
});

it('much output comes through whole when the runner is out of file descriptors', async () => {
  const p = withConfig(`{ tasks: { t: async () => {
    const { closeSync, openSync } = process.getBuiltinModule('node:fs');
    const held = [];
    try {
      for (;;) held.push(openSync('/dev/null', 'r'));
    } catch {}
    for (let n = 0; n < 10; n++) {
      console.log('x'.repeat(999_999));
      await new Promise(setImmediate);
    }
    held.forEach((fd) => closeSync(fd));
  } } }`);
  const { code, stderr } = await p.shell('ulimit -n 256; $R t -s > out');
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(p.read('out').length).toBe(10_000_000);
});
