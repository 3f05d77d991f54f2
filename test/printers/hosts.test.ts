import { describe, expect, it } from 'vitest';
import { findProgram, lacks } from '../harness/prerequisites.js';
import { withConfig } from '../harness/project.js';
import { sshNetwork } from '../harness/sshd.js';
import { timeless, until } from './written.js';

/** A deploy to hosts `a` and `b`, which unpack an upload only once the project has a file `go`. */
async function deploy(batch: number) {
  const steps = [
    { name: 'send', upload: { from: 'site', to: 'site' } },
    { name: 'check', run: 'echo checking; case $HOME in */b/*) exit 5; esac' },
  ];
  const p = withConfig(
    { hosts: { web: ['a', 'b'] }, tasks: { ship: { on: 'web', batch, steps } } },
    { 'site/page': 'hello' },
  );
  const programs = { tar: `${until(p.path('go'))}; exec ${findProgram('tar')} "$@"` };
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
    expect(timeless(stderr)).toContain('✔ ship on a › send: 1 file, 5 B T\n');
    expect(stderr.match(/.*exited with.*/g)).toEqual([
      '✖ ship on b › check failed: exited with code 5',
    ]);
    expect(timeless(stderr)).toContain(
      '✖ ship  failed T  exit 5\n✔   a   success T\n✖   b   failed T  exit 5\n',
    );
  });

  it.each([
    [
      'live',
      /\nship on a › send .*5 B.*\nship on b › send .*5 B|\nship on b › send .*\nship on a › send /,
    ],
    ['quiet', /ship.*\n {2}. a.*\n {4}. send .*5 B.*\n {4}· check\n {2}. b.*\n {4}. send .*5 B/],
  ])('show the progress of a transfer in place at a terminal, in %s', async (mode, rows) => {
    const p = await deploy(2);
    const terminal = await p.terminal(['-o', mode, 'ship']);
    await terminal.waitForScreen(rows);
    p.write({ go: '' });
    await terminal.ended;
    const screen = timeless(await terminal.screen());
    expect(screen.match(/send.*5 B.*/g)).toEqual(['send: 1 file, 5 B T', 'send: 1 file, 5 B T']);
  });
});
