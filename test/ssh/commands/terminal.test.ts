import { randomUUID } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { lacks } from '../../harness/prerequisites.js';
import { isAlive } from '../../harness/processes.js';
import { withConfig } from '../../harness/project.js';
import { commandLines, sshNetwork, type SshNetwork } from '../../harness/sshd.js';
import { KEYS } from '../../harness/terminal.js';

const onHosts = (names: string[], task: object, files = {}) =>
  withConfig({ hosts: { all: names }, tasks: { t: { on: 'all', ...task } } }, files);

function lockKey(network: SshNetwork): void {
  writeFileSync(network.path('authorized_keys'), network.makeKey('locked', 'open sesame'));
  network.configure('*', `IdentityFile ${network.path('locked')}`);
}

describe.skipIf(lacks('sshd'))('other hosts, at a terminal', () => {
  it('asks about host keys and passphrases, for one host at a time', async () => {
    const network = sshNetwork();
    const hosts = [await network.addHost('a'), await network.addHost('b')];
    lockKey(network);
    writeFileSync(network.path('known_hosts'), '');
    const terminal = await onHosts(['a', 'b'], { run: 'touch ran' }).terminal(['t']);
    for (const count of [1, 2]) {
      await terminal.waitFor(new RegExp(`(continue connecting[^]*){${count}}`));
      expect(hosts.filter((host) => host.connections() > 0)).toHaveLength(count);
      terminal.type(`yes${KEYS.enter}`);
      await terminal.waitFor(new RegExp(`(Enter passphrase[^]*){${count}}`));
      terminal.type(`open sesame${KEYS.enter}`);
    }
    expect((await terminal.ended).code).toBe(0);
    expect(hosts.map((host) => host.exists('ran'))).toEqual([true, true]);
    expect(terminal.raw.text).not.toContain('sesame');
  });

  it("ends on Ctrl-C at a jump host's prompt, with the terminal as it was", async () => {
    const network = sshNetwork();
    await network.addHost('jump');
    await network.addHost('a');
    network.configure('a', 'ProxyJump jump');
    lockKey(network);
    const here = onHosts(['a'], { run: 'true' });
    const line = 'trap : INT; stty -g >before; $R t; echo $? >code; stty -g >after';
    const terminal = await here.programInTerminal(['bash', '-c', line]);
    await terminal.waitFor('Enter passphrase');
    terminal.type(KEYS.ctrlC);
    await terminal.ended;
    expect(here.read('code')).toBe('130\n');
    expect(here.read('after')).toBe(here.read('before'));
    expect(network.sshProcesses()).toEqual([]);
  });

  it.each([false, true])(
    'stops the command on Ctrl-C, and cleans up over the same link, behind a jump host (pty: %s)',
    async (pty) => {
      const network = sshNetwork();
      const [jump, host] = [await network.addHost('jump'), await network.addHost('a')];
      network.configure('a', 'ProxyJump jump');
      const run = `trap 'echo INT >>log; exit 1' INT; sleep 300 & echo "pid $!"; wait`;
      const steps = [
        { run, pty },
        { when: 'always', run: 'echo cleaned >>log' },
      ];
      const terminal = await onHosts(['a'], { steps }).terminal(['t']);
      const [, pid = ''] = await terminal.waitFor(/pid (\d+)\s/);
      terminal.type(KEYS.ctrlC);
      expect((await terminal.ended).signal).toBe(2);
      expect(host.read('log')).toBe('INT\ncleaned\n');
      expect(isAlive(pid)).toBe(false);
      expect([jump.connections(), host.connections()]).toEqual([1, 1]);
      await expect.poll(network.sshProcesses).toEqual([]);
    },
  );

  it('goes on in the background while the shell is typed at', async () => {
    const host = await sshNetwork().addHost('a');
    const here = onHosts(['a'], {
      run: 'echo waiting; until test -e go; do sleep 0.05; done; cat',
    });
    const terminal = await here.programInTerminal(['bash', '-mc', '$R t & wait $!']);
    await terminal.waitFor('waiting');
    terminal.type(`typed ahead${KEYS.enter}`);
    await terminal.waitFor('typed ahead');
    writeFileSync(host.path('go'), '');
    expect((await terminal.ended).code).toBe(0);
  });

  it('gives an interactive step a terminal there, and its secret unseen', async () => {
    const network = sshNetwork();
    const host = await network.addHost('a');
    const token = randomUUID();
    const run = `stty size; printf 'name%s ' : >/dev/tty; read -r name; until stty size | grep '20 90'; do sleep 0.05; done; echo "$name $TOKEN" >got`;
    const task = { run, interactive: true, secrets: { TOKEN: { file: 'token' } } };
    const here = onHosts(['a'], task, { token });
    const line = 'stty -g >before; $R t && stty -g >after';
    const terminal = await here.programInTerminal(['bash', '-c', line]);
    await terminal.waitFor(/30 100[^]*name: /);
    expect(commandLines().join()).not.toContain(token);
    expect(readdirSync(host.home)).toEqual([]);
    terminal.resize(90, 20);
    terminal.type(`Ada${KEYS.enter}`);
    await terminal.ended;
    expect(terminal.raw.text).toContain('20 90');
    expect(readFileSync(host.path('got'), 'utf8')).toBe(`Ada ${token}\n`);
    expect(here.read('after')).toBe(here.read('before'));
    expect(terminal.raw.text).not.toContain(token);
  });
});
