import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import type { ProcessCommand } from '../../../src/model/command.js';
import type { EngineOptions } from '../../../src/process/engine-options.js';
import { REPOSITORY } from '../../harness/environment.js';
import { lacks } from '../../harness/prerequisites.js';
import { isAlive, stateOf } from '../../harness/processes.js';
import { project, type TestProject } from '../../harness/project.js';
import { linesOf, until } from '../../harness/shell-lines.js';
import { KEYS } from '../../harness/terminal.js';
import { newTrace, run } from './traced.js';

const FAMILY = `
  awk '/TracerPid/ { print $2 }' /proc/$$/status >> pids
  sleep 300 & echo $! >> pids
  (setsid sleep 300 & echo $! >> pids)
  echo $$ >> pids; touch ready; wait`;

const appears = (p: TestProject, file: string) => expect.poll(() => p.exists(file)).toBe(true);
const allEnd = (p: TestProject) =>
  expect.poll(() => linesOf(p.read('pids')).filter(isAlive)).toEqual([]);

describe.skipIf(lacks('strace'))('a traced command', () => {
  test.each<[string, ProcessCommand, EngineOptions?]>([
    ['an exit code and both streams', 'echo a; echo b >/dev/stderr; exit 3'],
    ['death by a signal', 'kill -KILL $$'],
    ['death by a signal under a pty', 'test -t 0; echo a; kill -KILL $$', { pty: true }],
    ['a missing program', ['nowhere']],
    ['a missing program in a line', 'nowhere'],
    ['a file that is not executable', ['./plain']],
    ['a script without a #! line', ['./bare', 'x y', '']],
    ['a missing folder', 'true', { cwd: '/nowhere' }],
    ['input', ['cat'], { input: 'hi' }],
    ['no input', ['cat']],
    ['descriptors', ['ls', '/proc/self/fd']],
    [
      'variables',
      ['node', '-p', 'Object.keys(process.env).sort().join()'],
      { env: { 'a.b': 'c' } },
    ],
    ['its parent and signal masks', ['grep', '-E', '^(PPid|SigBlk|SigIgn)', '/proc/self/status']],
    ['a timeout that it ignores', "trap '' TERM; sleep 300", { timeout: 300, killTimeout: 50 }],
  ])('is like an untraced one in %s', async (_name, command, options) => {
    const p = project({ plain: '', bare: 'printf "[%s]" "$@"' });
    chmodSync(p.path('bare'), 0o755);
    const ending = async (more: EngineOptions) => ({
      ...(await run(command, { cwd: p.root, ...options, ...more })),
      pid: 0,
      durationMs: 0,
    });
    const tracer = newTrace();
    expect(await ending({ tracer })).toEqual(await ending({}));
    const { paths, problems } = await tracer.result();
    expect(paths.size + problems.length).toBeGreaterThan(0);
  });

  describe('in a runner of its own', () => {
    let runner: string;
    const argv = (line: string, options = {}) => ['node', runner, line, JSON.stringify(options)];

    beforeAll(async () => {
      const folder = mkdtempSync(join(tmpdir(), 'taskrunner-test-'));
      const bundleFolder = join(REPOSITORY, 'dist', 'bundle');
      await build({
        entryPoints: [join(import.meta.dirname, 'traced-runner.ts')],
        outfile: (runner = join(folder, 'runner.cjs')),
        bundle: true,
        platform: 'node',
        external: ['node-pty'],
        define: {
          'import.meta.dirname': JSON.stringify(bundleFolder),
          'import.meta.filename': JSON.stringify(join(bundleFolder, 'core.cjs')),
        },
      });
      return () => rmSync(folder, { recursive: true });
    });

    test.each(['SIGTERM', 'SIGKILL'] as const)('ends with strace after %s', async (signal) => {
      const p = project();
      const program = p.program(argv(FAMILY));
      await appears(p, 'ready');
      program.kill(signal);
      expect(await program.ended).toMatchObject({ signal, stderr: '' });
      await allEnd(p);
    });

    test('gets one Ctrl-C, and is traced through its clean-up', async () => {
      const p = project();
      const line = `trap 'echo INT >>log' INT; : >ready; while [ ! -e go ]; do sleep 0.05 || :; done; cat log >copy`;
      const terminal = await p.programInTerminal(argv(line, { killTimeout: '1m' }));
      await appears(p, 'ready');
      terminal.type(KEYS.ctrlC);
      await appears(p, 'log');
      p.write({ go: '' });
      await terminal.ended;
      expect(p.read('copy')).toBe('INT\n');
    });

    test('can prompt at the terminal', async () => {
      const p = project();
      const line = `printf 'pw: ' >/dev/tty; read x </dev/tty; echo $x >answer`;
      const terminal = await p.programInTerminal(argv(line, { interactive: true }));
      await terminal.waitFor('pw: ');
      terminal.type(`yes${KEYS.enter}`);
      await terminal.ended;
      expect([p.read('answer'), p.read('problems')]).toEqual(['yes\n', '']);
    });

    test('stops with Ctrl-Z and goes on with fg', async () => {
      const p = project();
      const env = { RUNNER: runner, LINE: 'echo $$ >pid; : >ready; read x </dev/tty; : >$x' };
      const terminal = await p.programInTerminal(['bash', '--norc', '-i'], { env });
      terminal.type(`node "$RUNNER" "$LINE"${KEYS.enter}`);
      await appears(p, 'ready');
      terminal.type(KEYS.ctrlZ);
      await terminal.waitFor('Stopped');
      const state = () => stateOf(p.read('pid').trim()).toUpperCase();
      await expect.poll(state).toBe('T');
      terminal.type(`fg${KEYS.enter}`);
      await expect.poll(state).toBe('S');
      terminal.type(`done${KEYS.enter}`);
      await appears(p, 'problems');
      expect([p.exists('done'), p.read('problems')]).toEqual([true, '']);
    });

    test('may leave a daemon, which holds no pipe and works on', async () => {
      const p = project();
      const daemon = `${until('go')}; for i in $(seq 2000); do test -e go; done; ls >listing; : >done`;
      const LINE = `(${daemon}) >/dev/null 2>&1 & echo $! >pids; echo started`;
      const ended = await p.shell('node "$RUNNER" "$LINE" 2>&1 | cat', {
        env: { RUNNER: runner, LINE },
      });
      const pid = Number(p.read('pids'));
      onTestFinished(() => void (isAlive(pid) && process.kill(pid, 'SIGKILL')));
      expect([ended.stdout, p.read('problems')]).toEqual(['started\n', 'daemon']);
      p.write({ go: '' });
      await appears(p, 'done');
      expect(p.read('listing')).toContain('pids');
    });

    test.each([
      [{ TASKRUNNER_TRACE: '0' }, {}, /^(TASKRUNNER_TRACE=0 turns tracing off.\n){2}0:\S+:\S+\n$/],
      [{}, { env: { TASKRUNNER_TRACE: '0' } }, /^TASKRUNNER_TRACE=0 turns .*\n0:\S+:\S+\n$/],
      [{}, {}, /^The runner is itself being traced.*\n\d+-\S+:\S+\n$/],
    ])('runs a nested runner untraced, given %j and %j', async (env, options, output) => {
      const line = `node '${runner}' 'echo $TASKRUNNER_TRACE'`;
      expect((await project().program(argv(line, options), { env }).ended).stdout).toMatch(output);
    });

    test.each([
      [undefined, /not installed.*apt install strace/],
      ["unrecognized option '--seccomp-bpf'", /too old/],
      ['ptrace(PTRACE_TRACEME, ...): Operation not permitted', /not permitted.*SYS_PTRACE/],
    ])('says why there is no tracing when strace says %s', async (words, reason) => {
      const p = project(words ? { strace: `#!/bin/sh\necho "strace: ${words}" >&2; exit 1` } : {});
      if (words) chmodSync(p.path('strace'), 0o755);
      const { ended } = p.program([process.execPath, runner, ':'], { env: { PATH: p.root } });
      expect((await ended).stdout).toMatch(reason);
    });
  });
});
