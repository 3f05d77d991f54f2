import { renameSync, rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { findWorkspace } from '../../src/workspace/find-workspace.js';
import { type PackageSelection, selectPackages } from '../../src/workspace/select-packages.js';
import type { Project } from '../../src/model/project.js';
import { type Files, project } from '../harness/project.js';
import { commitAll, dependingOn, git } from './sample-workspace.js';

const ALL = ['web', '@s/core', 'plugin', '@s/core-ui', 'docs'];

function sample(prefix = '') {
  const files: Files = {
    'package.json': { workspaces: ['apps/*', 'libs/**', 'site'] },
    '.gitignore': 'dist\n',
    'apps/web/package.json': { name: 'web', ...dependingOn('@s/core-ui') },
    'libs/core/package.json': { name: '@s/core' },
    'libs/core/index.js': 'export {};\n',
    'libs/core/plugin/package.json': { name: 'plugin' },
    'libs/core-ui/package.json': { name: '@s/core-ui', ...dependingOn('@s/core') },
    'site/package.json': { name: 'docs' },
    'site/page.md': 'A page that is long enough to be recognised after a move.\n',
  };
  return project(Object.fromEntries(Object.entries(files).map(([k, v]) => [prefix + k, v])));
}

async function select(root: string, selection: Partial<PackageSelection>): Promise<string[]> {
  const load = async (root: string) =>
    ({ root, sources: new Map(), envFiles: [], tasks: new Map() }) as unknown as Project;
  const workspace = await findWorkspace(await load(root), load);
  if (!workspace) throw new Error('The sample is no workspace.');
  const chosen = await selectPackages(workspace, { filters: [], ...selection });
  return ALL.filter((name) => chosen.some((member) => member.name === name));
}

describe('--filter', () => {
  test.each([
    [[], ALL],
    [
      ['web', 'docs'],
      ['web', 'docs'],
    ],
    [['@s/*'], ['@s/core', '@s/core-ui']],
    [['*ui'], ['@s/core-ui']],
    [['./libs/core/'], ['@s/core']],
    [['site'], ['docs']],
    [['libs'], ['@s/core', 'plugin', '@s/core-ui']],
    [['./libs/*'], ['@s/core', '@s/core-ui']],
    [['!./libs'], ['web', 'docs']],
    [['!@s/core', '@s/*'], ['@s/core-ui']],
    [['web', '!web'], []],
  ])('%j', async (filters, names) => {
    expect(await select(sample().root, { filters })).toEqual(names);
  });

  test('a folder with a leading dot is counted from the current one', async () => {
    const p = sample();
    const selection = { filters: ['.', '../core-*'], cwd: p.path('libs/core') };
    expect(await select(p.root, selection)).toEqual(['@s/core', '@s/core-ui']);
  });

  test.each([
    ['wbe', 'Did you mean "web"?'],
    ['!core', 'Did you mean "@s/core"?'],
    ['./nowhere/*', 'a pattern of names, or a folder'],
    ['', 'a pattern of names, or a folder'],
  ])('"%s" matches nothing, which is an error', async (filter, hint) => {
    await expect(select(sample().root, { filters: ['web', filter] })).rejects.toMatchObject({
      name: 'UsageError',
      message: `No package matches --filter "${filter}".`,
      hint: expect.stringContaining(hint),
    });
  });
});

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
    expect(await p.affected({ filters: ['!web'] })).toEqual(['docs']);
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
    p.write({ 'front end/site/page.md': '', 'package-lock.json': '', 'apps/web/other.js': '' });
    expect(await p.affected()).toEqual(['docs']);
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
