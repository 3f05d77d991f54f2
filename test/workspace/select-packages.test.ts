import { describe, expect, test } from 'vitest';
import { type PackageSelection, selectPackages } from '../../src/workspace/select-packages.js';
import { ALL, namesOf, sample, workspaceAt, workspaceOf } from './sample-workspace.js';

async function select(root: string, selection: PackageSelection): Promise<string[]> {
  return namesOf(await selectPackages(await workspaceAt(root), selection));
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
    [['web...'], ['web', '@s/core', '@s/core-ui']],
    [['web^...'], ['@s/core', '@s/core-ui']],
    [['...@s/core-ui'], ['web', '@s/core-ui']],
    [['...^./libs/core'], ['web', '@s/core-ui']],
    [['!...@s/core'], ['plugin', 'docs']],
    [['docs^...'], []],
    [['{./libs/*}'], ['@s/core', '@s/core-ui']],
    [['*ui{libs/*}...'], ['@s/core', '@s/core-ui']],
    [['{site,apps/web}'], ['web', 'docs']],
    [['./apps/we[bc]'], ['web']],
    [['//'], []],
    [['core'], ['@s/core']],
    [['...core-ui', '!core-u*'], ['web']],
  ])('%j', async (filters, names) => {
    expect(await select(sample().root, { filters })).toEqual(names);
  });

  test("the root's own name picks the root", async () => {
    const workspace = await workspaceAt(workspaceOf({ app: {} }).root);
    expect(await selectPackages(workspace, { filters: ['root'] })).toEqual([workspace.rootPackage]);
  });

  test('a folder with a leading dot is counted from the current one', async () => {
    const p = sample();
    const selection = { filters: ['.', '../core-*'], cwd: p.path('libs/core') };
    expect(await select(p.root, selection)).toEqual(['@s/core', '@s/core-ui']);
  });

  test.each([
    ['wbe', 'Did you mean "web"?'],
    ['!@s/croe', 'Did you mean "@s/core"?'],
    ['core*', 'Did you mean "@s/core" or "@s/core-ui"?'],
    ['./nowhere/*', 'a pattern of names, or a folder'],
    ['...wbe{apps/*}', 'Did you mean "web"?'],
    ['...', 'a pattern of names, or a folder'],
    ['', 'a pattern of names, or a folder'],
  ])('"%s" matches nothing, which is an error', async (filter, hint) => {
    await expect(select(sample().root, { filters: ['web', filter] })).rejects.toMatchObject({
      name: 'UsageError',
      message: `No package matches --filter "${filter}".`,
      hint: expect.stringContaining(hint),
    });
  });
});
