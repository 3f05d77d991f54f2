import { symlinkSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { findWorkspace } from '../../src/workspace/find-workspace.js';
import type { Project } from '../../src/model/project.js';
import { project, type TestProject } from '../harness/project.js';
import { workspaceOf } from './sample-workspace.js';

const projectAt = (root: string) => ({ root, manifest: {} }) as unknown as Project;
const load = async (root: string) => projectAt(root);
const find = (p: TestProject, folder = '') => findWorkspace(projectAt(p.path(folder)), load);
const namesIn = async (p: TestProject) => (await find(p))?.packages.map(({ name }) => name);

describe('which folders are packages', () => {
  const FOLDERS = [
    ...['apps/(wéb) [1]', 'libs/.hidden', 'libs/a', 'libs/a/node_modules/x', 'libs/a/test/deep'],
    ...['libs/b', 'tool'],
  ];
  const files = {
    ...Object.fromEntries(FOLDERS.map((name) => [`${name}/package.json`, { name }])),
    'libs/notes.txt': '',
    'libs/empty/readme': '',
  };

  test.each([
    [['libs/*'], ['libs/a', 'libs/b']],
    [{ packages: ['libs/*'], nohoist: ['**'] }, ['libs/a', 'libs/b']],
    [
      ['./libs/*/', 'libs/a', 'tool/', '.', 'gone', 'gone/*'],
      ['libs/a', 'libs/b', 'tool'],
    ],
    [['libs\\*'], ['libs/a', 'libs/b']],
    [['libs/**'], ['libs/a', 'libs/a/test/deep', 'libs/b']],
    [
      ['**', '!**/test/**', '!apps/*'],
      ['libs/a', 'libs/b', 'tool'],
    ],
    [
      ['{apps,libs}/*', '!./libs/b'],
      ['apps/(wéb) [1]', 'libs/a'],
    ],
    [['{libs/*,tool}'], ['libs/a', 'libs/b', 'tool']],
    [['!libs/b', 'libs/*'], ['libs/a']],
    [
      ['libs/*', '!libs/b', 'libs/b'],
      ['libs/a', 'libs/b'],
    ],
    [['libs/.hidden'], ['libs/.hidden']],
    [[], []],
  ])('workspaces: %j', async (workspaces, names) => {
    expect(await namesIn(project({ ...files, 'package.json': { workspaces } }))).toEqual(names);
  });

  const yaml = "packages:\n  - libs/*\n  - '!libs/b'\n  - libs/b\n";
  test.each([
    ['clean', yaml],
    ['with a BOM and CRLF', `\ufeff${yaml.replaceAll('\n', '\r\n')}`],
    ['as UTF-16', Buffer.from(`\ufeff${yaml}`, 'utf16le')],
  ])('pnpm-workspace.yaml wins over package.json, saved %s', async (_, text) => {
    const p = project({ ...files, 'package.json': { workspaces: ['tool'] } });
    p.write({ 'pnpm-workspace.yaml': text });
    expect(await namesIn(p)).toEqual(['libs/a']);
  });

  test.each(['', 'onlyBuiltDependencies: [x]\n'])('%j declares no workspace', async (text) => {
    expect(await find(project({ ...files, 'pnpm-workspace.yaml': text }))).toBeUndefined();
  });

  test('a linked package counts once, and a loop of links does no harm', async () => {
    const p = project({ ...files, 'package.json': { workspaces: ['libs/**', '!**/test/**'] } });
    symlinkSync('../tool', p.path('libs/linked'));
    symlinkSync('a', p.path('libs/again'));
    symlinkSync('..', p.path('libs/up'));
    symlinkSync('self', p.path('libs/self'));
    expect(await namesIn(p)).toEqual(['libs/a', 'libs/b', 'tool']);
  });

  test.each(['libs/*', [1], { packages: 'libs/*' }])('refuses workspaces: %j', async (value) => {
    const finding = find(project({ 'package.json': { workspaces: value } }));
    await expect(finding).rejects.toThrow(/package\.json: workspaces.*must be a list/);
  });

  test.each(['{ "name": ', '[]', '{ "name": 7 }', '{ "name": "a#b" }'])(
    'names a package.json that holds %s',
    async (text) => {
      const finding = find(workspaceOf({}, { 'packages/bad/package.json': text }));
      await expect(finding).rejects.toThrow('packages/bad/package.json');
    },
  );
});

describe('from below the root', () => {
  test('a package finds its workspace, and is not loaded again', async () => {
    const p = workspaceOf({ a: {}, b: {} });
    const own = projectAt(p.path('packages/a'));
    const counted = vi.fn(load);
    const workspace = await findWorkspace(own, counted);
    const [a, b] = workspace?.packages ?? [];
    expect(workspace?.root).toBe(p.root);
    expect(counted).not.toHaveBeenCalled();
    expect(await a?.load()).toBe(own);
    expect(await b?.load()).toBe(await b?.load());
    expect(counted.mock.calls).toEqual([[p.path('packages/b')]]);
  });

  test('a package that is left out stands alone, but a folder with only a config does not', async () => {
    const p = workspaceOf({ a: {} }, { 'examples/x/package.json': {}, 'ops/readme': '' });
    expect(await find(p, 'examples/x')).toBeUndefined();
    expect((await findWorkspace({ root: p.path('ops') } as Project, load))?.root).toBe(p.root);
  });
});

describe('names', () => {
  test('a package without one goes by its folder, or by its path where that is taken', async () => {
    const p = workspaceOf({ x: { name: undefined }, y: { name: '' }, z: { name: 'y' } });
    expect(await namesIn(p)).toEqual(['x', 'packages/y', 'y']);
  });

  test('two packages of one name are refused', async () => {
    await expect(find(workspaceOf({ a: {}, b: { name: 'a' } }))).rejects.toThrow(
      'Two packages are called "a": packages/a and packages/b.',
    );
  });
});

describe('dependencies', () => {
  async function dependenciesOf(manifest: object, version = '1.2.0') {
    const p = workspaceOf({ app: manifest, lib: { name: '@s/lib', version } });
    return (await find(p))?.packages[0]?.dependencies.map(({ name }) => name);
  }

  test.each(['dependencies', 'devDependencies', 'peerDependencies', 'optionalDependencies'])(
    'are read from %s',
    async (kind) => {
      const listed = { '@s/lib': '*', other: '1', app: '*' };
      expect(await dependenciesOf({ [kind]: listed })).toEqual(['@s/lib']);
    },
  );

  test.each([
    ...['', '^1.0.0', '>=1 <2', 'latest', 'catalog:', 'npm:^1'].map((it) => ['@s/lib', it]),
    ...['workspace:*', 'workspace:^', 'workspace:~1.2.0'].map((it) => ['@s/lib', it]),
    ...['workspace:@s/lib@*', 'workspace:../lib', 'workspace:packages/lib'].map((it) => ['x', it]),
    ...['file:../lib', 'link:../lib/', 'portal:../lib', '../lib'].map((it) => ['x', it]),
    ['x', 'npm:@s/lib@^1'],
  ])('"%s": "%s" is the local package', async (name, specifier) => {
    expect(await dependenciesOf({ dependencies: { [name]: specifier } })).toEqual(['@s/lib']);
  });

  test.each([
    ...['^2.0.0', '1.1.0', 'npm:@s/lib@0.9', 'npm:other@1', 'file:../../vendor/lib.tgz'],
    ...['someone/lib', 'github:someone/lib', 'git+ssh://git@example.invalid/lib.git'],
  ])('"%s" is not', async (specifier) => {
    expect(await dependenciesOf({ dependencies: { '@s/lib': specifier } })).toEqual([]);
  });

  test('a prerelease within the range is the local package, listed once', async () => {
    const listed = { '@s/lib': '^1.0.0' };
    const manifest = { peerDependencies: listed, devDependencies: listed };
    expect(await dependenciesOf(manifest, '1.3.0-beta.1')).toEqual(['@s/lib']);
  });
});
