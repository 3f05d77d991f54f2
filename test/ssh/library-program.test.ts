import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { lacks } from '../harness/prerequisites.js';
import { isAlive } from '../harness/processes.js';
import { until } from '../harness/shell-lines.js';
import { project } from '../harness/project.js';
import { sshNetwork } from '../harness/sshd.js';

/** Starts a program with `web` at hand. `leftovers` gives its ssh processes and temporary files. */
async function startScript(code: string) {
  const network = sshNetwork();
  const host = await network.addHost('web');
  const here = project({
    'script.mjs': `import { remote } from 'taskrunner';\nconst web = remote('web');\n${code}`,
  });
  here.linkLibrary();
  mkdirSync(here.path('t'));
  const program = here.program([process.execPath, 'script.mjs'], {
    env: { TMPDIR: here.path('t') },
  });
  const leftovers = () => [...network.sshProcesses(), ...readdirSync(here.path('t'))];
  return { host, here, program, leftovers };
}

describe.skipIf(lacks('sshd'))('a program that uses remote()', () => {
  it('exits and leaves nothing behind though it forgets close()', async () => {
    const word = randomUUID();
    const { host, here, program, leftovers } = await startScript(`
      await web.exec('echo ${word} | tee file');
      await web.download({ from: 'file', to: 'file' });
      await web.forward({ local: './socket', toRemote: '/nowhere' });
      await web.upload({ from: 'file', to: 'copy' });`);
    expect(await program.ended).toMatchObject({ code: 0, stdout: `${word}\n`, stderr: '' });
    expect(host.read('copy')).toBe(`${word}\n`);
    expect(leftovers()).toEqual([]);
    expect(here.exists('socket')).toBe(false);
  });

  it('waits for a command that it has only started', async () => {
    const line = `echo started; ${until('go')}; echo late`;
    const { host, program } = await startScript(`web.start('${line}', { output: 'live' });`);
    await program.waitFor('started');
    writeFileSync(host.path('go'), '');
    expect(await program.ended).toMatchObject({ code: 0, stdout: 'started\nlate\n' });
  });

  it.each(['SIGINT', 'SIGKILL'] as const)('takes its commands with it on %s', async (signal) => {
    const { program, leftovers } = await startScript(
      `await web.exec('sleep 300 & echo $!; wait');`,
    );
    const [, pid = ''] = await program.waitFor(/^(\d+)\n/);
    program.kill(signal);
    expect((await program.ended).signal).toBe(signal);
    await expect.poll(() => isAlive(pid)).toBe(false);
    await expect.poll(leftovers).toEqual([]);
  });
});
