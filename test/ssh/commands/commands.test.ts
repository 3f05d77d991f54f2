import { randomBytes, randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { localCommands } from '../../../src/process/library/local-commands.js';
import { lacks } from '../../harness/prerequisites.js';
import { isAlive } from '../../harness/processes.js';
import { commandLines } from '../../harness/sshd.js';
import { QUIET, remoteHost } from '../remote-host.js';

const AWKWARD = `a b'c"d\\e\\\\ $HOME \`id\` !! ~ * {x,y} # %s\n\t\r\x01\x7f é 🙂 \n`;
const PRINT_ALL = ['sh', '-c', 'printf "%s|" "$VALUE" "$@"', 'sh'];

describe.skipIf(lacks('sshd'))('a command on another host', () => {
  it('sees the remote home and keeps its literals, in a folder with a space', async () => {
    const { host, web } = await remoteHost();
    mkdirSync(host.path('my app'));
    const output = await web.capture(`echo "$HOME" 'p$w' "it's"; pwd`, { cwd: 'my app' });
    expect(output).toBe(`${host.home} p$w it's\n${host.path('my app')}`);
    expect(await web.capture('pwd', { cwd: '~/my app' })).toBe(host.path('my app'));
    expect(host.connections()).toBe(1);
  });

  it('is logged as a line that finds a folder under ~ again', async () => {
    const { host, web } = await remoteHost();
    mkdirSync(host.path('my app'));
    await web.exec('pwd', { ...QUIET, cwd: '~/my app', commandLog: host.path('log') });
    expect(await localCommands.capture(['sh', host.path('log')])).toBe(host.path('my app'));
  });

  it('gives its own exit code, 255 included, and 128+n after a signal', async () => {
    const { web } = await remoteHost();
    expect(await web.exec('echo out; echo err >/dev/stderr; exit 5', { ...QUIET, cwd: '/' })) //
      .toMatchObject({ status: 'failed', exitCode: 5, stdout: 'out\n', stderr: 'err\n' });
    expect(await web.exec('exit 255', { okExitCodes: [255] })).toMatchObject({ status: 'success' });
    expect(await web.exec('false\necho on', QUIET)).toMatchObject({ exitCode: 1, stdout: '' });
    expect(await web.exec('kill -KILL $$', QUIET)).toMatchObject({ exitCode: 137, stderr: '' });
    expect(await web.exec('kill -KILL 0', QUIET)).toMatchObject({ exitCode: 137 });
    expect(await web.exec('kill -TERM $$', { ...QUIET, pty: true })).toMatchObject({
      exitCode: 143,
      stdout: '',
    });
  });

  it('says why it could not start, and runs nothing', async () => {
    const { host, web } = await remoteHost();
    writeFileSync(host.path('plain'), '');
    const results = await Promise.all([
      web.exec('echo a; echo b', { ...QUIET, cwd: 'nowhere', okExitCodes: [1] }),
      web.exec(['no-such-program'], QUIET),
      web.exec(['./plain'], QUIET),
      web.exec('echo a', { ...QUIET, env: { 'a-b': 1 } }),
    ]);
    const notStarted = (exitCode: number, message: string) => ({
      status: 'not-started',
      stdout: '',
      exitCode,
      message: expect.stringContaining(message),
    });
    expect(results).toMatchObject([
      notStarted(1, 'the folder nowhere does not exist on web'),
      notStarted(127, '"no-such-program" was not found on web'),
      notStarted(126, './plain is not executable on web'),
      notStarted(255, 'the variable "a-b"'),
    ]);
  });

  for (const shell of ['bash', 'dash', 'zsh', 'fish', 'tcsh']) {
    it.skipIf(lacks(shell))(`keeps values whole under the login shell ${shell}`, async () => {
      const { web } = await remoteHost({ shell });
      const env = { VALUE: AWKWARD };
      const expected = `${AWKWARD}|${AWKWARD}||`;
      expect(await web.capture([...PRINT_ALL, AWKWARD, ''], { env })).toBe(expected);
      expect(await web.capture([...PRINT_ALL, AWKWARD, ''], { env, pty: true })).toBe(
        expected.replaceAll('\n', '\r\n'),
      );
    });
  }

  it('keeps any text whole as a variable and as an argument', async () => {
    const { web } = await remoteHost();
    const text = fc.string({ unit: fc.oneof(fc.constantFrom(...AWKWARD), anyCharacter()) });
    await fc.assert(
      fc.asyncProperty(text, fc.array(text), async (VALUE, args) => {
        const output = await web.capture([...PRINT_ALL, ...args], { env: { VALUE } });
        expect(output).toBe([VALUE, ...args, ''].join('|'));
      }),
      { numRuns: 15 },
    );
  });

  it('gets only the variables that it was given', async () => {
    const { web } = await remoteHost();
    const env = { A: 1, HOME: null };
    expect(await web.capture('echo "$A ${HOME-unset} ${VITEST-unset}"', { env })).toBe(
      '1 unset unset',
    );
    const bare = await web.capture(['env'], { env, extendEnv: false });
    expect(bare.split('\n').filter((line) => !/^(PWD|SHLVL|_)=/.test(line))).toEqual(['A=1']);
  });

  it.each([false, true])('has no value on a command line or on disk (pty: %s)', async (pty) => {
    const { host, web } = await remoteHost();
    const TOKEN = randomUUID();
    const handle = web.start('echo "${#TOKEN}"; read -r _', { ...QUIET, env: { TOKEN }, pty });
    expect((await handle.lines().next()).value).toBe('36');
    expect(commandLines().join()).not.toContain(TOKEN);
    expect(readdirSync(host.home)).toEqual([]);
    handle.stdin.write('\n');
    expect((await handle.wait()).stdout).not.toContain(TOKEN);
  });

  it('passes bytes both ways unchanged', async () => {
    const { web } = await remoteHost();
    const input = Buffer.concat([randomBytes(3_000_000), Buffer.of(0xff)]);
    expect((await web.capture(['cat'], { input, encoding: 'buffer' })).equals(input)).toBe(true);
    expect(await web.capture(['cat'])).toBe('');
  });

  it('does not sit on a last byte that looks like the start of a mark', async () => {
    const { web } = await remoteHost();
    const handle = web.start(['cat'], { ...QUIET, encoding: 'buffer' });
    handle.stdin.write(Buffer.of(0xff));
    expect(await new Promise((got) => handle.stdout.once('data', got))).toEqual(Buffer.of(0xff));
  });

  it('keeps the greeting of a login shell out of its output', async () => {
    const { web } = await remoteHost({ programs: { sh: 'printf Welcome; exec /bin/sh "$@"' } });
    expect(await web.capture(['echo', 'mine'])).toBe('mine');
  });

  it('has a terminal under pty, with its input, and loses none of its output', async () => {
    const { web } = await remoteHost();
    const line = 'test -t 1; stty size; sed s/^/got:/; seq 20000; echo END >&2';
    const output = await web.capture(line, { pty: true, input: 'a' });
    expect(output).toMatch(/24 80\r\n[^]*got:a1\r\n[^]*\r\n20000\r\nEND$/);
  });

  it('merges stderr in order', async () => {
    const { web } = await remoteHost();
    expect(await web.capture('echo 1; echo 2 >&2; echo 3', { mergeStderr: true })).toBe('1\n2\n3');
  });

  it('ends though a daemon that it leaves holds its output', async () => {
    const { web } = await remoteHost();
    const pid = Number(await web.capture('sleep 300 & echo $!'));
    await web.close();
    expect(isAlive(pid)).toBe(true);
    process.kill(pid);
  });

  it('is a stage of a pipeline, and gets SIGPIPE when its reader leaves', async () => {
    const { web } = await remoteHost();
    const stages = [['seq', '3'], web.start(['sort', '-r'], QUIET), ['cat']];
    expect((await localCommands.pipe(stages, QUIET)).stdout).toBe('3\n2\n1\n');
    const endless = [web.start(['yes'], QUIET), ['head', '-1']];
    expect(await localCommands.pipe(endless, QUIET)).toMatchObject({
      stdout: 'y\n',
      exitCode: 141,
    });
  });
});

function anyCharacter() {
  return fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }).filter((one) => one !== '\0');
}
