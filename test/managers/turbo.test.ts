import { rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { treeOf } from '../cache/rig.js';
import { type ManagerId, MANAGERS, PACKAGE_MANAGER, withTools } from '../harness/managers.js';
import { type Files, project } from '../harness/project.js';
import {
  graphOf,
  missesOf,
  own,
  SAMPLE_ROOT,
  samplePackages,
  scripts,
  TURBO,
} from '../turbo/sample-repository.js';
import { commitAll } from '../workspace/sample-workspace.js';
import { managedProject } from './managed-project.js';

interface TurboTask {
  taskId: string;
  command: string;
  dependencies: string[];
}

async function repository(manager: ManagerId, files: Files) {
  const specifier = manager === 'npm' || manager === 'yarn1' ? '*' : 'workspace:*';
  const p = await managedProject(manager, {
    root: { ...SAMPLE_ROOT, packageManager: PACKAGE_MANAGER[manager] ?? 'npm@10.0.0' },
    files: { ...samplePackages(specifier), ...files },
    // What a manager writes to these folders would count as a task's result inside the repository.
    env: { ...(await withTools(manager, 'turbo')), HOME: project().root, TMPDIR: project().root },
  });
  commitAll(p.root);
  async function turbo(...args: string[]) {
    const { code, stdout, stderr } = await p.program(['turbo', 'run', ...args], { env: p.env })
      .ended;
    expect(code, stdout + stderr).toBe(0);
    return stdout;
  }
  /** turbo also lists the tasks whose packages lack the script. We give only what they need. */
  async function turboGraph(args: string[]) {
    const { tasks } = JSON.parse(await turbo(...args, '--dry=json')) as { tasks: TurboTask[] };
    const runs = ({ command }: TurboTask) => command !== '' && command !== '<NONEXISTENT>';
    const through = (id: string): string[] =>
      tasks
        .filter(({ taskId }) => taskId === id)
        .flatMap((task) => (runs(task) ? id : task.dependencies.flatMap(through)));
    const needsOf = (task: TurboTask) => [...new Set(task.dependencies.flatMap(through))].sort();
    return withoutRootPrefix(tasks.filter(runs).map((task) => [task.taskId, needsOf(task)]));
  }
  const ourGraph = async (args: string[]) =>
    withoutRootPrefix(Object.entries(await graphOf(p, args, { env: p.env })));
  return { ...p, turbo, turboGraph, ourGraph };
}

/** We write `//#` only where the plain name would also mean the packages' tasks. */
function withoutRootPrefix(graph: [string, string[]][]) {
  const plain = (name: string) => name.replace('//#', '');
  return Object.fromEntries(graph.map(([name, needs]) => [plain(name), needs.map(plain).sort()]));
}

const build = { dependsOn: ['^build'] };

const GRAPHS: [title: string, tasks: object, commands: string[], files?: Files][] = [
  [
    'needs through packages that lack a script',
    { build: { dependsOn: ['^build', 'gen'] }, gen: {}, lint: { dependsOn: ['^gen'] } },
    ['build', 'lint', 'lint build', 'build --filter app', 'lint --filter ...base', 'app#build'],
  ],
  [
    'a task that no package has',
    { topo: { dependsOn: ['^topo'] }, build, lint: { dependsOn: ['^topo', '^build'] } },
    ['lint'],
  ],
  [
    'a group of tasks',
    { check: { dependsOn: ['lint', 'build'] }, build, lint: {} },
    ['check', 'check --filter between'],
  ],
  [
    "the root's tasks",
    { build: { dependsOn: ['//#gen'] }, '//#gen': {}, lint: {}, '//#lint': { dependsOn: ['gen'] } },
    ['build', 'lint', 'gen', 'lint --filter //'],
  ],
  [
    'package#task in place of the general entry',
    {
      build,
      'app#build': { outputs: ['out'] },
      'peer#build': { dependsOn: ['base#gen'] },
      'base#gen': {},
      'gone#build': {},
    },
    ['build', 'gen'],
  ],
  [
    "packages' own files",
    { build, gen: {}, lint: {} },
    ['build', 'lint', 'dev'],
    {
      'p/base/turbo.jsonc': `// A comment\n${JSON.stringify(own({ build: { dependsOn: ['$TURBO_EXTENDS$', 'gen'] } }))}`,
      'p/app/turbo.json': own({ lint: { dependsOn: ['build'] }, dev: {} }, 'base'),
      'p/peer/turbo.json': own({ lint: { extends: false } }),
    },
  ],
  [
    'a needed task that its package leaves out',
    { build },
    ['build'],
    { 'p/base/turbo.json': own({ build: { extends: false } }) },
  ],
  [
    'tasks that run with others',
    {
      dev: { persistent: true, cache: false, with: ['app#dev'] },
      'app#dev': { persistent: true, with: ['base#dev', 'gen'] },
      gen: {},
    },
    ['dev --filter app', 'dev --filter base'],
  ],
  [
    'a package without a name',
    { build },
    ['build'],
    { 'p/nameless/package.json': scripts('build') },
  ],
  [
    'a single package',
    { build: { dependsOn: ['^build', 'gen'] }, gen: {} },
    ['build', 'build lint'],
    { 'package.json': { packageManager: 'npm@10.0.0', ...scripts('build', 'gen', 'lint') } },
  ],
];

describe("the graph is turbo's, before and after --init", () => {
  test.each(GRAPHS)('%s', async (_, tasks, commands, files = {}) => {
    const p = await repository('npm', { 'turbo.json': { tasks }, ...files });
    const expected = new Map<string[], object>();
    for (const args of commands.map((command) => command.split(' '))) {
      expected.set(args, await p.turboGraph(args));
      expect(expected.get(args)).not.toEqual({});
      expect(await p.ourGraph([...TURBO, ...args]), args.join(' ')).toEqual(expected.get(args));
    }
    expect((await p.ours(['--init'])).code).toBe(0);
    for (const [args, graph] of expected) expect(await p.ourGraph(args)).toEqual(graph);
  });
});

test.each(MANAGERS)("with %s, the outputs are turbo's and a second run is all hits", async (id) => {
  const files = samplePackages(id === 'npm' || id === 'yarn1' ? '*' : 'workspace:*');
  for (const name of ['app', 'base']) {
    const file = `p/${name}/package.json`;
    const builds = { prebuild: 'node ../../build.js hook', build: 'node ../../build.js out' };
    files[file] = { ...(files[file] as object), scripts: builds };
  }
  const p = await repository(id, {
    ...files,
    'turbo.json': {
      globalDependencies: ['build.js'],
      tasks: { build: { ...build, outputs: ['dist/**', '.next/**'], env: ['MODE'] } },
    },
    'build.js': `const fs = require('fs');
      const { npm_package_name: name, npm_lifecycle_event: event, MODE } = process.env;
      const base = name === 'app' ? fs.readFileSync('../base/dist/out') : '';
      fs.mkdirSync('dist', { recursive: true });
      fs.writeFileSync('dist/' + process.argv[2], [name, event, MODE, base].join());`,
  });
  Object.assign(p.env, { MODE: 'fast' });
  const folders = ['p/app/dist', 'p/base/dist'].map((folder) => p.path(folder));
  const takeOutputs = () =>
    folders.map((folder) => {
      const tree = treeOf(folder);
      rmSync(folder, { recursive: true });
      return tree;
    });
  await p.turbo('build');
  expect(p.read('p/app/dist/out')).toBe('app,build,fast,base,build,fast,');
  const theirs = takeOutputs();

  for (const misses of [['app#build', 'base#build', 'peer#build'], []]) {
    expect(await missesOf(p, [...TURBO, 'build'], { env: p.env })).toEqual(misses);
    expect(takeOutputs()).toEqual(theirs);
  }
});
