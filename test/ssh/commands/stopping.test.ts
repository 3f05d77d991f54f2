import { once } from 'node:events';
import type { Readable } from 'node:stream';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { ProcessHandle } from '../../../src/model/command.js';
import { commandsOn } from '../../../src/process/library/commands.js';
import { connect } from '../../../src/ssh/connection/connection.js';
import { pipedLaunch } from '../../../src/ssh/connection/ssh-process.js';
import { findProgram, lacks } from '../../harness/prerequisites.js';
import { isAlive } from '../../harness/processes.js';
import { sshNetwork } from '../../harness/sshd.js';
import { QUIET, remoteHost } from '../remote-host.js';

/** Prints the ids of a child, of one in a session of its own, and of itself. */
const TREE = `sleep 300 & setsid sh -c 'echo "$0" $$ "$1"; exec sleep 300' $! $$ & wait`;

async function pidsOf(handle: ProcessHandle): Promise<string[]> {
  const { value } = await handle.lines().next();
  expect(value).toMatch(/^\d+( \d+)*$/);
  return String(value).split(' ');
}

describe.skipIf(lacks('sshd'))('stopping a remote command', () => {
  it.each([false, true])('ends its whole tree (pty: %s)', async (pty) => {
    const { web } = await remoteHost();
    const handle = web.start(TREE, { ...QUIET, pty });
    const pids = await pidsOf(handle);
    expect(await handle.kill()).toMatchObject({ status: 'killed', exitCode: 143 });
    expect(pids.filter(isAlive)).toEqual([]);
  });

  for (const shell of ['bash', 'busybox', 'mksh']) {
    it.skipIf(lacks(shell))(`works where sh is ${shell}, and there is no ps`, async () => {
      const sh = { bash: 'bash --posix', busybox: 'busybox sh', mksh: 'mksh' }[shell];
      const programs = { sh: `exec ${sh} "$@"`, ps: 'exit 127' };
      const { web } = await remoteHost({ programs });
      const env = { VALUE: `a\\n'\x01\x7f\x81é\n%s` };
      const echoed = await web.capture('printf %s. "$VALUE"', { env, pty: true });
      expect(echoed).toBe(`${env.VALUE.replace('\n', '\r\n')}.`);
      const handle = web.start([findProgram('sh') ?? '', '-c', TREE], QUIET);
      const pids = await pidsOf(handle);
      expect(await handle.kill()).toMatchObject({ exitCode: 143, stderr: '' });
      expect(pids.filter(isAlive)).toEqual([]);
    });
  }

  it('sends the signal once, and passes on what its trap prints', async () => {
    const { web } = await remoteHost();
    const line = `trap 'echo INT; sleep 0.3; echo done; exit 3' INT; sleep 300 & echo $!; wait`;
    const handle = web.start(line, { ...QUIET, killTimeout: '10m' });
    const [pid = ''] = await pidsOf(handle);
    expect((await handle.interrupt()).stdout).toBe(`${pid}\nINT\ndone\n`);
    expect(isAlive(pid)).toBe(false);
  });

  it('kills one that ignores the signal', async () => {
    const { web } = await remoteHost();
    const handle = web.start(`trap '' TERM INT; ${TREE}`, { ...QUIET, killTimeout: 200 });
    const pids = await pidsOf(handle);
    expect(await handle.kill()).toMatchObject({ status: 'killed' });
    expect(pids.filter(isAlive)).toEqual([]);
  });

  it('leaves nothing behind, at whatever moment a timeout comes', async () => {
    const { host, web } = await remoteHost();
    for (const timeout of [0, 20, 300, 5, 15, 30, 60]) {
      const line = 'echo $$ >>pids; exec sleep 300';
      const result = await web.exec(line, {
        ...QUIET,
        timeout,
        killTimeout: 500,
        pty: timeout % 10 > 0,
      });
      expect(result).toMatchObject({ status: 'timed-out', exitCode: 124 });
    }
    await expect.poll(() => web.capture('touch pids; ls -A')).toBe('pids');
    expect(host.read('pids').split('\n').filter(Boolean).filter(isAlive)).toEqual([]);
  });

  it('stops what a failed command has left running', async () => {
    const { web } = await remoteHost();
    const { stdout } = await web.exec('sleep 300 & printf $!; exit 1', QUIET);
    expect(stdout).toMatch(/^\d+$/);
    expect(isAlive(stdout)).toBe(false);
  });

  it('is a failure that names the host when the link drops, and the next command reconnects', async () => {
    const { host, web } = await remoteHost();
    const handle = web.start(TREE, { ...QUIET, okExitCodes: [255] });
    const pids = await pidsOf(handle);
    host.dropLinks();
    expect(await handle.wait()).toMatchObject({
      status: 'failed',
      exitCode: 255,
      message: expect.stringContaining('lost the connection to web'),
    });
    await expect.poll(() => pids.filter(isAlive)).toEqual([]);
    expect(await web.capture('echo again')).toBe('again');
    host.dropLinks();
    expect(await web.capture('echo and again')).toBe('and again');
    expect(host.connections()).toBe(3);
  });

  it('is no success if the link drops after its exit, with output still on its way', async () => {
    const host = await sshNetwork().addHost('web');
    const { machine, close } = connect({ host: 'web' });
    onTestFinished(close);
    const line = 'head -c 1500000 /dev/zero; echo $PPID >&2';
    const child = machine.launch(pipedLaunch(['sh', '-c', line]));
    const [wrapper] = await once(child.stderr as Readable, 'data');
    await expect.poll(() => isAlive(Number(wrapper))).toBe(false);
    await commandsOn(machine).exec('true');
    host.dropLinks();
    await expect.poll(host.openConnections).toBe(0);
    await commandsOn(machine).exec('true');
    child.stdout?.resume();
    expect((await child.exit).fault).toContain('lost the connection to web');
    child.release();
  });

  it('fails when the link goes silent', async () => {
    const { network, host, web } = await remoteHost();
    network.configure('web', 'ServerAliveInterval 1', 'ServerAliveCountMax 3');
    const handle = web.start('echo $$; exec sleep 300', QUIET);
    const [pid = ''] = await pidsOf(handle);
    host.freezeLinks();
    expect((await handle.wait()).message).toMatch(/lost the connection to web: .*not responding/);
    await expect.poll(() => isAlive(pid)).toBe(false);
  });

  it('is done by close(), after which nothing runs', async () => {
    const { network, web } = await remoteHost();
    const handle = web.start(TREE, QUIET);
    const pids = await pidsOf(handle);
    await web.close();
    expect(pids.filter(isAlive)).toEqual([]);
    expect((await handle.wait()).status).toBe('killed');
    await expect(web.exec('true')).rejects.toThrow('The connection to web has been closed');
    await expect.poll(network.sshProcesses).toEqual([]);
  });
});
