import { describe, expect, test } from 'vitest';
import { lacks } from '../../harness/prerequisites.js';
import { project } from '../../harness/project.js';
import { traced } from './traced-rig.js';

const GIT = 'git -c user.name=t -c user.email=t@t.invalid';

describe.skipIf(lacks('strace'))('outside the repository', () => {
  test('a program that was looked for in vain counts', async () => {
    const bin = project({ other: '' });
    const p = traced('command -v tool || echo none', {}, { env: { PATH: `${bin.root}:/bin` } });
    expect(await p.settle()).toBe(2);
    p.sh(`cp /bin/true ${bin.path('tool')}`);
    expect(await p.notices()).toContain('the program tool was added');
  });

  test("a worktree's references count, and a change to them is never stored", async () => {
    const main = project();
    const p = traced(
      'git status --short; git rev-parse HEAD; if [ -f tag ]; then git tag -f v; fi',
    );
    p.sh(`cd ${main.root}; git init -q; ${GIT} commit -q --allow-empty -m a
      git worktree add -q -b side tree; git pack-refs --all; mv tree/.git ${p.root}`);
    expect(await p.settle()).toBeGreaterThan(1);
    p.sh(`${GIT} commit -q --allow-empty -m b`);
    expect(await p.isHit()).toBe(false);
    p.write({ tag: '' });
    expect(await p.notices()).toMatch(/it changed \S*refs\/tags\/v, which a hit would not do/);
  });

  test('a file that the command names counts while it is missing', async () => {
    const other = project();
    const p = traced(`cat "${other.path('shared.env')}" || :`);
    expect(await p.settle()).toBe(2);
    other.write({ 'shared.env': 'new' });
    expect((await p.drive()).printed).toBe('new');
  });

  test.each(['cp src/a ~/.local/bin/a', 'cp src/a "$HOME/.local/bin"'])(
    '%s is no hit that installs nothing',
    async (line) => {
      const home = project({ '.local/bin/other': '' });
      const { notices } = await traced(line).drive('build', { env: { HOME: home.root } });
      expect(notices.join()).toMatch(/it changed \S*\.local\/bin\/a, which a hit would not do/);
    },
  );
});
