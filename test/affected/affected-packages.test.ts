import { chmodSync, renameSync, rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { affectedPackages } from '../../src/affected/affected-packages.js';
import { project } from '../harness/project.js';
import {
  ALL,
  commitAll,
  git,
  namesOf,
  sample,
  workspaceAt,
  workspaceOf,
} from '../workspace/sample-workspace.js';

async function select(root: string, { affected }: { affected: string }): Promise<string[]> {
  return namesOf([...(await affectedPackages(await workspaceAt(root), affected)).packages]);
}

describe('--affected', () => {
  function onBranch(prefix = '') {
    const p = sample(prefix);
    commitAll(p.root);
    git(p.root, 'switch', '--quiet', '--create', 'feature');
    return { ...p, affected: (more = {}) => select(p.path(prefix), { affected: 'main', ...more }) };
  }

  test.each([
    ['libs/core/index.js', ['web', '@s/core', '@s/core-ui']],
    ['libs/core-ui/new.js', ['web', '@s/core-ui']],
    ['libs/core/plugin/new.js', ['plugin']],
    ['site/ "é"\n\t-*.md', ['docs']],
    ['site/dist/ignored.js', []],
    ['README.md', []],
    ['package-lock.json', ALL],
    ['taskrunner.config.ts', ALL],
    ['tsconfig.base.json', ALL],
    ['eslint.config.js', ALL],
  ])('%j, whether saved, staged or committed', async (file, names) => {
    const p = onBranch();
    p.write({ [file]: 'changed' });
    expect(await p.affected()).toEqual(names);
    git(p.root, 'add', '--all');
    expect(await p.affected()).toEqual(names);
    commitAll(p.root);
    expect(await p.affected()).toEqual(names);
  });

  test('a moved file counts in both packages, and a deleted one in its own', async () => {
    const p = onBranch();
    renameSync(p.path('site/page.md'), p.path('apps/web/page.md'));
    commitAll(p.root);
    expect(await p.affected()).toEqual(['web', 'docs']);
    rmSync(p.path('libs/core/index.js'));
    expect(await p.affected({ affected: 'HEAD' })).toEqual(['web', '@s/core', '@s/core-ui']);
  });

  test('a removed package affects all', async () => {
    const p = onBranch();
    rmSync(p.path('libs/core-ui'), { recursive: true });
    expect(await p.affected()).toEqual(['web', '@s/core', 'plugin', 'docs']);
  });

  test('what the ref gained after the branch left it does not count', async () => {
    const p = onBranch();
    git(p.root, 'switch', '--quiet', 'main');
    p.write({ 'site/later.md': '' });
    commitAll(p.root);
    git(p.root, 'switch', '--quiet', 'feature');
    expect(await p.affected()).toEqual([]);
  });

  test("a workspace below the repository's root", async () => {
    const p = onBranch('front end/');
    git(p.root, 'config', 'diff.relative', 'true');
    p.write({ 'front end/site/page.md': '', 'package.json': '{}', 'apps/web/other.js': '' });
    expect(await p.affected()).toEqual(['docs']);
    // The cache counts every lockfile up to the top of the repository.
    p.write({ 'package-lock.json': '' });
    expect(await p.affected()).toEqual(ALL);
  });

  test.each([
    ['mian', 'git knows no commit called "mian"'],
    ['--output=x', '"--output=x" can\'t be one'],
    ['', '"" can\'t be one'],
    ['main...HEAD', 'git knows no commit called "main...HEAD"'],
  ])('refuses the ref "%s"', async (affected, message) => {
    await expect(onBranch().affected({ affected })).rejects.toThrow(message);
  });

  test('says how to deepen a shallow clone', async () => {
    const p = onBranch();
    p.write({ 'site/page.md': '' });
    commitAll(p.root);
    const { root } = project();
    git(root, 'clone', '--quiet', '--depth=1', '--no-single-branch', `file://${p.root}`, '.');
    for (const affected of ['origin/main', 'HEAD~1']) {
      await expect(select(root, { affected })).rejects.toMatchObject({
        hint: expect.stringContaining('git fetch --unshallow'),
      });
    }
  });

  test('says so outside a repository', async () => {
    const selecting = select(sample().root, { affected: 'main' });
    await expect(selecting).rejects.toThrow('--affected needs a git repository');
  });
});

describe('the command', () => {
  function committed() {
    const says = (name: string) => ({ scripts: { test: `echo ran-${name}` } });
    const p = workspaceOf(
      { a: says('a'), b: says('b'), c: says('c') },
      { '.gitignore': '.taskrunner\ntree\n' },
    );
    commitAll(p.root);
    return p;
  }
  const ranIn = (text: string) => [...new Set(text.match(/ran-\w/g))].sort();

  test('picks the packages that also pass --filter, and names the files that none depends on', async () => {
    const p = committed();
    p.write({ 'packages/a/x': '', 'packages/b/x': '', 'docs/y.md': '', Makefile: '' });
    const { stdout, stderr } = await p.run(['--affected', 'main', '--filter', '!b', 'test']);
    expect(ranIn(stdout)).toEqual(['ran-a']);
    expect(stderr).toContain('--affected found no package that depends on Makefile, docs/y.md.\n');
  });

  test.each([
    ['', 'git commit -qam x'],
    ['', 'git commit -qm x packages/b/package.json'],
    ['tree', 'git commit -qam x'],
  ])(
    'works from a package inside a git hook, in the work tree "%s" under %s',
    async (cwd, commit) => {
      const p = committed();
      if (cwd) git(p.root, 'worktree', 'add', '--quiet', '-b', 'feature', cwd);
      const hook = '#!/bin/sh\ncd packages/a && exec "$R" --affected main test\n';
      p.write({ '.git/hooks/pre-commit': hook });
      chmodSync(p.path('.git/hooks/pre-commit'), 0o755);
      git(p.root, 'config', 'user.name', 'test');
      git(p.root, 'config', 'user.email', 'test@example.invalid');
      const { code, stderr } = await p.shell(`echo >>packages/b/package.json; ${commit}`, { cwd });
      expect([code, ranIn(stderr)], stderr).toEqual([0, ['ran-b']]);
      expect(stderr).not.toContain('found no package');
    },
  );
});
