import { relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import type { Project } from '../../src/model/project.js';
import { findWorkspace } from '../../src/workspace/find-workspace.js';
import { type ManagerId, MANAGERS } from '../harness/managers.js';
import { managedProject } from './managed-project.js';

type Managed = Awaited<ReturnType<typeof managedProject>>;

const nameOf = (folder: string) => folder.replace(/\W/g, '-');
const manifest = (folder: string, more = {}) => ({
  name: nameOf(folder),
  version: '1.0.0',
  scripts: { name: `echo ${nameOf(folder)}` },
  ...more,
});
const FOLDERS = ['p/a/sub/n', 'p/b', 'p/.dot', 'q/test/x', 'q/y', 'q/y/node_modules/z', 'tool'];
const FILES = {
  ...Object.fromEntries(FOLDERS.map((name) => [`${name}/package.json`, manifest(name)])),
  'p/a/package.json': manifest('p/a', { private: true, workspaces: ['sub/*'] }),
  'p/yaml/package.yaml': 'name: p-yaml\nscripts: { name: echo p-yaml }',
  'p/five/package.json5': "// why\n{name:'p-five',scripts:{name:'echo p-five'},}",
};

const namesIn = (text: string) => [...text.matchAll(/"name": ?"(.*?)"/g)].map(([, name]) => name);

const LISTING: Record<ManagerId, (p: Managed) => Promise<unknown[]>> = {
  npm: async (p) =>
    Object.keys(JSON.parse((await p.theirs(['pkg', 'get', 'name', '--workspaces'])).stdout)),
  pnpm: async (p) => namesIn((await p.theirs(['ls', '-r', '--depth=-1', '--json'])).stdout),
  yarn1: async (p) =>
    Object.keys(JSON.parse((await p.theirs(['-s', 'workspaces', 'info'])).stdout)),
  yarn4: async (p) => namesIn((await p.theirs(['workspaces', 'list', '--json'])).stdout),
  async bun(p) {
    await p.theirs(['install', '--lockfile-only']);
    return namesIn(p.read('bun.lock'));
  },
};

describe.each(MANAGERS)('the packages are those that %s lists', (manager) => {
  test.each([
    [['p/*', './tool/']],
    [['q/**', '!**/test/**', '{tool,gone}']],
    [['!p/a', 'p/*', '!p/b', 'p/b', 'tool']],
  ])('%j', async (patterns) => {
    const p = await managedProject(manager, { patterns, files: FILES });
    const [listed, ours] = await Promise.all([
      LISTING[manager](p),
      p.ours(['--dry-run', '-r', 'name']),
    ]);
    const theirs = listed.filter((name) => name !== 'root').sort();
    expect(theirs).toContain('tool');
    const found = new Set(ours.stdout.match(/[\w-]+(?=#name)/g));
    expect([...found].sort(), ours.stderr).toEqual(theirs);
  });
});

test('a nested package of Yarn 4 belongs to the outer workspace', async () => {
  const p = await managedProject('yarn4', { files: FILES });
  const { stdout } = await p.ours(['--silent', 'p-b#name'], 'p/a/sub/n');
  expect(stdout).toBe('p-b\n');
});

test('a package.yaml is a project of its own under pnpm', async () => {
  const p = await managedProject('pnpm', { files: FILES });
  expect((await p.ours(['--silent', 'name'], 'p/yaml')).stdout).toBe('p-yaml\n');
});

describe('a dependency is local where pnpm links it', () => {
  const LINKS = 'linkWorkspacePackages: true\n';
  test.each([
    ['^1.0.0', '', false],
    ['^1.0.0', LINKS, true],
    ['^2.0.0', LINKS, false],
    ['catalog:', 'catalog: { lib: ^1.0.0 }', false],
    ['catalog:', `${LINKS}catalog: { lib: ^1.0.0 }`, true],
    ['catalog:old', `${LINKS}catalogs: { old: { lib: ^0.1.0 } }`, false],
    ['^1.0.0', 'overrides: { lib: "workspace:*" }', true],
  ])('%j with %j', async (specifier, settings, isLocal) => {
    const files = {
      'p/app/package.json': { name: 'app', dependencies: { lib: specifier } },
      'p/lib/package.json': { name: 'lib', version: '1.0.0' },
      'pnpm-workspace.yaml': settings,
    };
    const p = await managedProject('pnpm', { files });
    // Offline, the install succeeds only if nothing has to come from a registry.
    const install = await p.theirs(['install', '--offline', '--lockfile-only']);
    expect(install.code === 0, install.stdout).toBe(isLocal);
    const at = (root: string) => ({ root, manifest: {} }) as Project;
    const workspace = await findWorkspace(at(p.root), async (root) => at(root));
    const used = workspace?.packages[0]?.dependencies.map(({ root }) => relative(p.root, root));
    expect(used).toEqual(isLocal ? ['p/lib'] : []);
  });
});
