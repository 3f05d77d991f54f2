import { execFileSync, spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { remote } from '../../../src/ssh/remote.js';
import { masterArguments } from '../../../src/ssh/connection/ssh-arguments.js';
import { lacks } from '../../harness/prerequisites.js';
import { sshNetwork } from '../../harness/sshd.js';
import { QUIET, remoteHost } from '../remote-host.js';

describe('a host that is no host', () => {
  it.each(['-oBatchMode=yes', '-l@web', 'a b', ''])('is refused at once: %j', (name) => {
    expect(() => remote(name)).toThrow(/is not a (host|user) name/);
  });
});

describe.skipIf(lacks('sshd'))('connecting', () => {
  it('names the host and the reason when it is refused', async () => {
    const { host, web } = await remoteHost();
    host.stop();
    const reason = /Can't connect to web: .*Connection refused/;
    await expect(web.exec('true')).rejects.toThrow(reason);
    await expect(web.exec('true', { okExitCodes: [255] })).rejects.toThrow(reason);
  });

  it('refuses a changed host key and an unknown one, and runs nothing', async () => {
    const { network, host, web } = await remoteHost();
    const otherKey = network.makeKey('other');
    fs.writeFileSync(network.path('known_hosts'), `[127.0.0.1]:${host.port} ${otherKey}`);
    await expect(web.exec('touch ran')).rejects.toThrow(
      /Can't connect to web: WARNING: REMOTE HOST IDENTIFICATION HAS CHANGED[^]*verification failed/,
    );
    network.configure('web', 'BatchMode yes');
    fs.writeFileSync(network.path('known_hosts'), '');
    await expect(web.exec('touch ran')).rejects.toThrow('Host key verification failed');
    expect(host.exists('ran')).toBe(false);
  });

  it('tells what a host without a shell says', async () => {
    await remoteHost({ programs: { sh: 'echo This account is locked.; exit 1' } });
    await expect(remote('web').exec('true')).rejects.toThrow('web: This account is locked.');
  });

  it('says so when there is no ssh', async () => {
    const network = sshNetwork();
    vi.stubEnv('PATH', network.path('nowhere'));
    await expect(remote('web').exec('true')).rejects.toThrow(
      /"ssh" was not found.*Install OpenSSH/,
    );
  });

  it('can be called off while it waits, and leaves no ssh', async () => {
    const network = sshNetwork();
    network.configure('web', `ProxyCommand sh -c 'touch ${network.path('waiting')}; sleep 300'`);
    const controller = new AbortController();
    const connecting = remote('web').exec('true', { signal: controller.signal });
    await expect.poll(() => fs.existsSync(network.path('waiting'))).toBe(true);
    controller.abort(new Error('never mind'));
    await expect(connecting).rejects.toThrow('never mind');
    expect(network.sshProcesses()).toEqual([]);
  });

  it('uses the port, key and options that it is given', async () => {
    const { network, host } = await remoteHost();
    fs.writeFileSync(network.path('authorized_keys'), network.makeKey('my key'));
    fs.renameSync(network.path('known_hosts'), network.path('elsewhere'));
    const direct = remote({
      host: '127.0.0.1',
      port: host.port,
      identityFile: network.path('my key'),
      options: { UserKnownHostsFile: network.path('elsewhere'), Compression: true },
    });
    onTestFinished(() => direct.close());
    expect(await direct.capture('pwd')).toBe(host.home);
  });

  it('sets a timeout and keep-alives only where the user has not', async () => {
    const network = sshNetwork();
    network.configure('tuned', 'ConnectTimeout 3', 'ServerAliveInterval 4');
    const effective = async (host: string, options = {}) => {
      const { signal } = new AbortController();
      const { args } = await masterArguments({ host, options }, { atTerminal: false, signal });
      const settings = execFileSync('ssh', ['-TG', ...args, host], { encoding: 'utf8' });
      return ['connecttimeout', 'serveraliveinterval', 'stricthostkeychecking'].map(
        (name) => new RegExp(`^${name} (.*)`, 'm').exec(settings)?.[1],
      );
    };
    expect(await effective('plain')).toEqual(['20', '10', 'ask']);
    expect(await effective('plain', { BatchMode: true })).toEqual(['20', '10', 'ask']);
    expect(await effective('tuned')).toEqual(['3', '4', 'ask']);
    expect(await effective('plain', { ServerAliveInterval: 0 })).toEqual(['20', '0', 'ask']);
  });

  it('is not upset by a config for logging in by hand, nor by a long TMPDIR', async () => {
    const { network, host, web } = await remoteHost({ config: ['AcceptEnv SENT_*'] });
    network.configure(
      'web',
      ...['RemoteCommand tmux', 'RequestTTY force', 'ControlMaster auto', 'ControlPersist 10m'],
      ...[`ControlPath ${network.path('own')}`, 'SendEnv SENT_YES'],
    );
    fs.mkdirSync(network.path('long'.repeat(30)));
    vi.stubEnv('TMPDIR', network.path('long'.repeat(30)));
    vi.stubEnv('SENT_YES', 'yes').stubEnv('SENT_NO', 'no');
    expect(await web.capture('test ! -t 1; echo "$SENT_YES,$SENT_NO"')).toBe('yes,');
    await web.close();
    await expect.poll(host.openConnections).toBe(0);
  });

  it('forwards the agent only when asked to', async () => {
    const { network, web } = await remoteHost();
    const agent = spawn('ssh-agent', ['-D', '-a', network.path('agent')], { stdio: 'ignore' });
    onTestFinished(() => void agent.kill());
    await expect.poll(() => fs.existsSync(network.path('agent'))).toBe(true);
    network.configure('web', `IdentityAgent ${network.path('agent')}`);
    const trusted = remote({ host: 'web', forwardAgent: true });
    onTestFinished(() => trusted.close());
    expect(await web.capture('echo "${SSH_AUTH_SOCK:+agent}"')).toBe('');
    expect(await trusted.capture('echo "${SSH_AUTH_SOCK:+agent}"')).toBe('agent');
  });

  it('opens more links when the host limits sessions, and runs each command once', async () => {
    const { host, web } = await remoteHost({ config: ['MaxSessions 3'] });
    for (let turn = 0; turn < 4; turn++) await web.exec('true');
    expect(host.connections()).toBe(1);
    const handles = [1, 2, 3, 4, 5].map((n) => web.start(`echo ${n} | tee -a ran; cat`, QUIET));
    await Promise.all(handles.map((handle) => handle.lines().next()));
    for (const handle of handles) handle.stdin.end();
    const results = await Promise.all(handles.map((handle) => handle.wait()));
    expect(results.map(({ status, stderr }) => status + stderr)).toEqual(Array(5).fill('success'));
    expect(host.read('ran').trim().split('\n').sort().join('')).toBe('12345');
    expect(host.connections()).toBe(3);
  });

  it('names the setting when the host allows a single session', async () => {
    const { web } = await remoteHost({ config: ['MaxSessions 1'] });
    await expect(web.exec('true')).rejects.toThrow('needs MaxSessions 2 or more');
  });
});
