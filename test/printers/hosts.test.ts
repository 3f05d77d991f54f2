import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { findProgram, lacks } from '../harness/prerequisites.js';
import { withConfig } from '../harness/project.js';
import { sshNetwork } from '../harness/sshd.js';
import { timeless } from './written.js';

/** A deploy to hosts `a` and `b`, which unpack an upload slowly until the project has a file `go`. */
async function deploy(batch: number) {
  const steps = [
    { name: 'send', upload: { from: 'site', to: 'site' } },
    { name: 'check', run: 'echo checking; case $HOME in */b/*) exit 5; esac' },
  ];
  const p = withConfig(
    { hosts: { web: ['a', 'b'] }, tasks: { ship: { on: 'web', batch, steps } } },
    { 'site/page': randomBytes(8_000_000) },
  );
  const trickle = `until [ -e ${p.path('go')} ]; do dd bs=65536 count=1 2>/dev/null; sleep 0.02; done`;
  const programs = { tar: `{ ${trickle}; cat; } | ${findProgram('tar')} "$@"` };
  const network = sshNetwork();
  for (const name of ['a', 'b']) await network.addHost(name, { programs });
  return p;
}

describe.skipIf(lacks('sshd'))('hosts', () => {
  it('show in labels, failures and the summary', async () => {
    const p = await deploy(1);
    p.write({ go: '' });
    const { stdout, stderr } = await p.run(['ship']);
    expect(stdout).toBe('[ship a] checking\n[ship b] checking\n');
    expect(timeless(stderr)).toContain('✔ ship on a › send: 1 file, 8 MB T\n');
    expect(stderr.match(/.*exited with.*/g)).toEqual([
      '✖ ship on b › check failed: exited with code 5',
    ]);
    expect(timeless(stderr)).toContain(
      '✖ ship  failed T  exit 5\n✔   a   success T\n✖   b   failed T  exit 5\n',
    );
  });

  it('have their login folder named in a failure, the job summary and --step', async () => {
    const { login } = await sshNetwork().addHost('a');
    const p = withConfig({ tasks: { t: { on: login, run: 'exit 5' } } });
    const env = { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: 'summary.md' };
    expect((await p.run(['t'], { env })).stderr).toContain('folder:  the login folder\n');
    expect(p.read('summary.md')).toContain('folder:  the login folder\n');
    const terminal = await p.terminal(['--step', 't']);
    await terminal.waitForScreen(`Next: t (on ${login} in the login folder)`);
  });

  it.each([
    ['live', /(\nship on [ab] › send \S+ \w+ of 8 MB.*){2}$/],
    ['quiet', /ship.*(\n {2}. [ab].*\n {4}. send .*of 8 MB.*\n {4}· check){2}$/],
  ])('show the progress of a transfer in place at a terminal, in %s', async (mode, rows) => {
    const p = await deploy(2);
    const terminal = await p.terminal(['-o', mode, 'ship']);
    await terminal.waitForScreen(rows);
    p.write({ go: '' });
    await terminal.ended;
    const screen = timeless(await terminal.screen());
    expect(screen.match(/send.*8 MB.*/g)).toEqual(['send: 1 file, 8 MB T', 'send: 1 file, 8 MB T']);
  });
});
