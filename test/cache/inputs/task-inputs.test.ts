import { chmodSync, mkdirSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { affectedPackages } from '../../../src/affected/affected-packages.js';
import { Fingerprints } from '../../../src/cache/key/fingerprints.js';
import { TimeSlice } from '../../../src/cache/snapshot/time-slice.js';
import { loadProjectAt } from '../../../src/config/load-project.js';
import { makePlan } from '../../../src/plan/make-plan.js';
import { TaskGraph } from '../../../src/plan/task-graph.js';
import { differences, Scan } from '../../../src/watch/scan.js';
import { watchedFiles } from '../../../src/watch/watched-files.js';
import { findWorkspace } from '../../../src/workspace/find-workspace.js';
import { lacks } from '../../harness/prerequisites.js';
import type { TestProject } from '../../harness/project.js';
import { commitAll, dependingOn, git, workspaceOf } from '../../workspace/sample-workspace.js';

const withTasks = (tasks: object) => ({ taskrunner: { tasks } });
const load = (root: string) => loadProjectAt(root, { library: {} });

function link(p: TestProject, path: string, target: string): void {
  mkdirSync(dirname(p.path(path)), { recursive: true });
  symlinkSync(target, p.path(path));
}

/** Plans `build` from inside the package `app`, or as `-r` does. */
async function planIn(p: TestProject, recursive = false) {
  const app = await load(p.path('packages/app'));
  const workspace = await findWorkspace(app, load);
  if (!workspace) throw new Error('The sample is no workspace.');
  const packages = recursive ? workspace.packages : undefined;
  const { plan } = await makePlan(new TaskGraph(app, async () => workspace), ['build'], {
    packages,
  });
  const task = plan.tasks.find(({ project }) => project === app);
  if (!task) throw new Error('app has no build.');
  const fingerprint = () =>
    new Fingerprints(plan, {
      surroundings: async () => ({ cwd: app.root, env: {}, declared: [] }),
    }).take(task, {
      slice: new TimeSlice(),
      readOnly: true,
    });
  return { workspace, plan, fingerprint };
}

test('the cache, --affected and --watch agree on what a task depends on', async () => {
  const inputs = ['src', '../../vendor/lib/*.c', '../../schema', '!**/*.md', '../../[...x].*'];
  const dependsOn = {
    'packages/app/src/a': true,
    'packages/linked/index.js': true,
    'packages/indirect/index.js': true,
    'packages/unlinked/index.js': true,
    'outside/index.js': true,
    'shared/behind-a-link': true,
    'single/target': true,
    'vendor/lib/in-a-submodule.c': true,
    'schema/api.json': true,
    '[...x].ts': true,
    'package-lock.json': true,
    'tsconfig.base.json': true,
    'eslint.config.js': true,
    'schema/notes.md': false,
    'single/other': false,
    'packages/other/index.js': false,
    'README.md': false,
  };
  const p = workspaceOf(
    {
      app: {
        ...withTasks({ build: { run: 'true', inputs } }),
        dependencies: { linked: '*', unlinked: '*', outside: 'file:../../outside' },
      },
      linked: dependingOn('indirect'),
      indirect: {},
      unlinked: {},
      other: {},
    },
    {
      '.gitignore': 'node_modules',
      ...Object.fromEntries(Object.keys(dependsOn).map((file) => [file, ''])),
    },
  );
  link(p, 'node_modules/linked', '../packages/linked');
  link(p, 'node_modules/indirect', '../packages/indirect');
  link(p, 'node_modules/outside', '../outside');
  link(p, 'packages/app/src/folder', '../../../shared');
  link(p, 'packages/app/src/file', '../../../single/target');
  commitAll(p.path('vendor'));
  commitAll(p.root);
  const { workspace, plan, fingerprint } = await planIn(p);
  const finders = await watchedFiles(plan);
  const scan = () => new Map(finders.flatMap(({ find }) => [...find(new Scan(new Set()))]));

  const { key } = await fingerprint();
  for (const [file, depends] of Object.entries(dependsOn)) {
    const stamps = scan();
    p.write({ [file]: '{}' });
    const { packages } = await affectedPackages(workspace, 'main');
    expect({
      file,
      cache: (await fingerprint()).key !== key,
      affected: [...packages].some(({ name }) => name === 'app'),
      watch: differences(stamps, scan()).length > 0,
    }).toEqual({ file, cache: depends, affected: depends, watch: depends });
    p.write({ [file]: '' });
  }
}, 120_000);

describe('a dependency', () => {
  const CHECK = { run: 'true', inputs: [] };
  const BUILD = { ...CHECK, outputs: ['dist'] };

  test.each<[string, object, object, boolean, string[]]>([
    ['that nothing builds', CHECK, {}, false, ['lib', 'util']],
    ['that ^build passes over', { ...CHECK, needs: ['^build'] }, {}, false, ['lib', 'util']],
    ['whose build is not needed', CHECK, { build: BUILD }, false, ['lib', 'util']],
    ['whose namesake under -r makes nothing', CHECK, { build: CHECK }, true, ['lib']],
    ['that -r builds', CHECK, { build: BUILD }, true, []],
    ['that ^build narrows', { ...CHECK, needs: ['^build'] }, { build: CHECK }, false, []],
    [
      'that is built uncached',
      CHECK,
      { build: { run: 'true', outputs: ['dist'] } },
      true,
      ['util'],
    ],
  ])('%s', async (_, build, libTasks, recursive, counted) => {
    const p = workspaceOf({
      app: { ...withTasks({ build }), ...dependingOn('lib') },
      lib: { ...withTasks(libTasks), ...dependingOn('util') },
      util: {},
    });
    const { packages } = await (await planIn(p, recursive)).fingerprint();
    expect([...packages]).toEqual(counted.map((name) => p.path('packages', name)));
  });

  test("of the package that a task's cwd leads into counts, and so does a link: that is not installed", async () => {
    const build = { ...CHECK, cwd: '../web' };
    const web = { dependencies: { lib: '*', near: 'link:../../near' } };
    const p = workspaceOf({ app: withTasks({ build }), web, lib: {} }, { 'near/index.js': '' });
    const { packages } = await (await planIn(p)).fingerprint();
    expect([...packages]).toEqual([p.path('packages/lib'), p.path('near')]);
  });

  test("counts without tools' state, and without what the task leaves out", async () => {
    const build = { run: 'true', inputs: ['package.json', '!../lib/docs'] };
    const p = workspaceOf({ app: { ...withTasks({ build }), ...dependingOn('lib') }, lib: {} });
    const { fingerprint } = await planIn(p);
    const { key } = await fingerprint();
    p.write({ 'packages/lib/coverage/a': '', 'packages/lib/docs/a': '' });
    expect((await fingerprint()).key).toBe(key);
    p.write({ 'packages/lib/dist/a': '' });
    expect((await fingerprint()).key).not.toBe(key);
  });
});

test("a package that is a submodule depends on its workspace's lockfile", async () => {
  const app = withTasks({ build: { run: 'true', inputs: [] } });
  const p = workspaceOf({ app }, { 'yarn.lock': '' });
  for (const folder of [p.root, p.path('packages/app')]) git(folder, 'init', '--quiet');
  const { fingerprint } = await planIn(p);
  const { key } = await fingerprint();
  p.write({ 'yarn.lock': '# changed' });
  expect((await fingerprint()).key).not.toBe(key);
});

const IS_ROOT = process.getuid?.() === 0;

test.skipIf(IS_ROOT && lacks('setpriv'))('an unreadable folder stops no run', async () => {
  const p = workspaceOf(
    { app: withTasks({ build: { run: 'echo built', inputs: ['**'] } }) },
    { 'package.json': { workspaces: ['packages/**'] } },
  );
  commitAll(p.root);
  p.write({ 'packages/app/new': '', unassigned: '' });
  mkdirSync(p.path('packages/app/data'), { mode: 0 });
  // Without these capabilities, permissions hold for root too.
  const asUser = IS_ROOT ? ['setpriv', '--bounding-set=-dac_override,-dac_read_search'] : [];
  const watch = p.program([...asUser, 'sh', '-c', 'exec "$R" --affected main --watch build 2>&1']);
  try {
    await watch.stdout.waitFor(/Waiting for changes/);
    p.write({ 'packages/app/new': 'edited' });
    await watch.stdout.waitFor(/Waiting for changes[^]*built[^]*Waiting for changes/);
    expect(watch.stdout.text).toContain(
      'app#build is not cached: it has no permission to read data.',
    );
  } finally {
    watch.kill('SIGTERM');
    await watch.ended;
    chmodSync(p.path('packages/app/data'), 0o700);
  }
});
