import { expect, test } from 'vitest';
import { findManager } from '../../../src/config/managers/find-manager.js';
import { dialectOf } from '../../../src/config/managers/manager.js';
import { readManifest } from '../../../src/config/manifest.js';
import { type Files, project } from '../../harness/project.js';

const BERRY_LOCK = '# Generated\n\n__metadata:\n  version: 8\n';
const NPM_INSTALL = { 'node_modules/.package-lock.json': '{}' };

async function dialectIn(files: Files, folder = '') {
  const root = project({ 'package.json': {}, ...files }).path(folder);
  return dialectOf(await findManager(root, await readManifest(root)));
}

test.each<[Files, string]>([
  [{}, 'npm'],
  [{ 'package.json': { packageManager: 'pnpm@9.1.0+sha512.00' }, 'yarn.lock': '' }, 'pnpm'],
  [{ 'package.json': { packageManager: 'yarn@1.22.22' }, '.yarnrc.yml': '' }, 'yarn-classic'],
  [{ 'package.json': { packageManager: 'npm@11.0.0' }, 'bun.lock': '' }, 'npm'],
  [{ 'package.json': { packageManager: 7 }, 'bun.lockb': '' }, 'bun'],
  [
    { 'package.json': { devEngines: { packageManager: [{ name: 'yarn', version: '^4' }] } } },
    'yarn-berry',
  ],
  [{ 'yarn.lock': '# yarn lockfile v1\n' }, 'yarn-classic'],
  [{ 'yarn.lock': BERRY_LOCK }, 'yarn-berry'],
  [{ 'yarn.lock': BERRY_LOCK, ...NPM_INSTALL }, 'npm'],
  [{ 'yarn.lock': '', 'package-lock.json': '' }, 'npm'],
  [{ 'yarn.lock': '', 'bun.lock': '' }, 'bun'],
  [{ 'pnpm-lock.yaml': '', 'package-lock.json': '', 'node_modules/.modules.yaml': '' }, 'pnpm'],
  [{ 'pnpm-workspace.yaml': '' }, 'pnpm'],
  [{ 'bunfig.toml': '' }, 'npm'],
])('%j is a project of %s', async (files, dialect) => {
  expect(await dialectIn(files)).toBe(dialect);
});

test.each([
  ['p/a', 'bun'],
  ['examples/x', 'npm'],
  ['ops', 'bun'],
])("the workspace's root decides for %s only if that belongs to it", async (folder, dialect) => {
  const files = {
    'package.json': { workspaces: ['p/{a,b}'] },
    'bun.lock': '',
    'p/a/package.json': {},
    'p/a/package-lock.json': '',
    'examples/x/package.json': {},
    'ops/taskrunner.config.json': {},
  };
  expect(await dialectIn(files, folder)).toBe(dialect);
});

test('a lockfile or a broken package.json above a project is none of its business', async () => {
  const files = { 'package.json': '{', 'yarn.lock': BERRY_LOCK, 'app/package.json': {} };
  expect(await dialectIn(files, 'app')).toBe('npm');
});
