import { readlinkSync, rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { freePort } from '../harness/ports.js';
import { lacks } from '../harness/prerequisites.js';
import { sshNetwork } from '../harness/sshd.js';
import { KEYS } from '../harness/terminal.js';
import { describePage, linesOf } from './manual.js';
import { readerProject, serve } from './reader.js';

function copyOf(folder: string) {
  const p = readerProject();
  p.copyExample(folder);
  return p;
}

describePage('examples/monorepo/README.md', (page) => {
  const commands = page.block('--emit gitlab');

  test('each line does what its comment says', async () => {
    const p = copyOf('examples/monorepo');
    const env = { API_PORT: String(await freePort()) };
    const lines = linesOf(commands).map((line) => `exec 2>&1; ${line}`);
    expect(await p.printedBy(lines, { env })).toEqual(
      [
        /greeting#build +success.*\n.*api#build +success.*\n.*site#build +success/,
        /3 tasks .*: 3 cached/,
        /Listening on[^]*2 pages agree with the API/,
        /greeting#build +cached.*\n.*api#build +cached.*\n2 tasks/,
        /^stages:[^]*^"@example\/site#test":/m,
      ].map((pattern) => expect.stringMatching(pattern)),
    );

    const line = page.inline("taskrunner '@example/api#serve'");
    const api = await p.programInTerminal(['sh', '-c', `exec ${line}`], { env: p.envWith(env) });
    await api.waitFor('Listening on');
    const url = `http://127.0.0.1:${env.API_PORT}`;
    expect(await (await fetch(url)).text()).toContain('Hello');
    api.type(KEYS.ctrlC);
    await api.ended;
    await expect(fetch(url)).rejects.toThrow();
  });
});

describePage('examples/deploy/README.md', (page) => {
  const [commands, resume] = [page.block('--dry-run'), page.block('--resume')];

  test.skipIf(lacks('sshd'))('deploys after a question, and goes on from a failure', async () => {
    const host = await sshNetwork().addHost('web1');
    const server = await serve(({ url }, response) => {
      response.writeHead(host.exists(`site/current${url}`) ? 200 : 404).end();
    });
    const p = copyOf('examples/deploy');
    p.write({ 'servers.json': { web1: `http://${server}` } });
    const confirm = async (line: string) => {
      const terminal = await p.programInTerminal(['sh', '-c', line], { env: p.envWith() });
      await terminal.waitFor('Deploy v1?');
      terminal.type(`y${KEYS.enter}`);
      return (await terminal.ended).code;
    };
    const [dryRun = '', deploy = '', status = '', ...more] = linesOf(commands);
    expect(more).toEqual([]);

    expect((await p.succeed(dryRun)).stdout).toContain('on web1:');
    expect(host.connections()).toBe(0);

    // A file is in the way of the upload, until the host is mended.
    writeFileSync(host.path('site'), '');
    expect(await confirm(deploy)).toBe(1);
    rmSync(host.path('site'));
    expect(await confirm(resume)).toBe(0);
    expect(readlinkSync(host.path('site/current'))).toBe('releases/v1');
    expect((await p.succeed(status)).stdout).toContain('releases/v1');
  });
});
