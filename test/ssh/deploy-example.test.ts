import { once } from 'node:events';
import { readdirSync, readlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { RunReport } from '../../src/model/report.js';
import { lacks } from '../harness/prerequisites.js';
import { project } from '../harness/project.js';
import { sshNetwork, type SshNetwork } from '../harness/sshd.js';

/** A host with a web server that shows its ~/site/current. */
async function webHost(network: SshNetwork, name: string) {
  const host = await network.addHost(name);
  const state = { isBroken: false };
  const server = createServer(({ url }, response) => {
    const file = `site/current${url}`;
    if (state.isBroken) response.writeHead(503).end();
    else if (host.exists(file)) response.end(host.read(file));
    else response.writeHead(404).end();
  });
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { ...host, state, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

describe.skipIf(lacks('sshd'))('examples/deploy', () => {
  it('rolls a broken host back, leaves the next alone, and resumes once it is mended', async () => {
    const network = sshNetwork();
    const hosts = [
      await webHost(network, 'web1'),
      await webHost(network, 'web2'),
      await webHost(network, 'web3'),
    ] as const;
    const [, second, third] = hosts;
    const site = project();
    site.copy('examples/deploy');
    site.write({ 'servers.json': Object.fromEntries(hosts.map(({ name, url }) => [name, url])) });
    const deploy = (...args: string[]) => site.run(['--yes', 'deploy', '--release', ...args]);
    const releases = () => hosts.map((host) => readlinkSync(host.path('site/current')));
    const logins = () => hosts.map((host) => host.connections());

    const dry = await deploy('v1', '--dry-run');
    expect(dry.code).toBe(0);
    for (const { name } of hosts) expect(dry.stdout).toContain(name);
    expect(logins()).toEqual([0, 0, 0]);

    expect(await deploy('v1')).toMatchObject({ code: 0 });
    expect(releases()).toEqual(['releases/v1', 'releases/v1', 'releases/v1']);
    expect(logins()).toEqual([1, 1, 1]);

    site.write({ 'pages/index.html': '<h1>New</h1>' });
    second.state.isBroken = true;
    const broken = await deploy('v2', '--report', 'run.json');
    expect(broken.code).toBe(1);
    expect(broken.stderr).toMatch(/web2[^]*503/);
    expect(releases()).toEqual(['releases/v2', 'releases/v1', 'releases/v1']);
    expect(second.read('site/current/index.html')).toContain('Welcome');
    expect(readdirSync(third.path('site/releases'))).toEqual(['v1']);
    expect(logins()).toEqual([2, 2, 1]);
    expect((JSON.parse(site.read('run.json')) as RunReport).tasks.at(-1)?.hosts).toMatchObject([
      { host: 'web1', status: 'success' },
      { host: 'web2', status: 'failed' },
      { host: 'web3', status: 'skipped' },
    ]);

    second.state.isBroken = false;
    expect(await deploy('v2', '--resume')).toMatchObject({ code: 0 });
    expect(logins()).toEqual([2, 3, 2]);
    for (const { url } of hosts) {
      expect(await (await fetch(`${url}/index.html`)).text()).toContain('<h1>New</h1>');
    }
    const { stdout } = await site.run(['status']);
    expect(stdout.match(/web\d.* releases\/v2$/gm)).toHaveLength(3);
    expect(network.sshProcesses()).toEqual([]);
  });
});
