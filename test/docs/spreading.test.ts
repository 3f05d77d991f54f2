import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { asFile, describePage, linesOf } from './manual.js';
import { readerProject } from './reader.js';

const GIT = 'git -c user.name=test -c user.email=test@example.com';

/** `web` depends on `core-ui`. The script `test` of each package prints that package's name. */
function shop(files: Record<string, string> = {}) {
  const manifest = (name: string, more = {}) => ({
    name,
    scripts: { test: `echo ${name}` },
    ...more,
  });
  return readerProject({
    'package.json': { workspaces: ['apps/*', 'libs/*'] },
    'apps/web/package.json': manifest('@shop/web', { dependencies: { 'core-ui': '*' } }),
    'apps/docs/package.json': manifest('@shop/docs'),
    'libs/ui/package.json': manifest('core-ui'),
    ...files,
  });
}

/** The lines that tasks printed, without their labels, in alphabetical order. */
const sortedLines = (stdout: string) => linesOf(stdout.replace(/^\[\S+\] /gm, '')).sort();

describePage('docs/ci.md', (page) => {
  const [step, shards] = [page.block('npm ci\nnpx'), page.block('--shard')];
  const [emit, config] = [page.block('--emit'), page.block('image:')];

  test('a step installs, tests although the lint has failed, and reports both', async () => {
    const runner = { name: 'taskrunner', version: '0.1.0', bin: { taskrunner: 'cli' } };
    const devDependencies = { taskrunner: 'file:runner' };
    const p = readerProject({
      'package.json': { scripts: { lint: 'exit 3', test: 'echo tested' }, devDependencies },
      'package-lock.json': {
        lockfileVersion: 3,
        packages: {
          '': { devDependencies },
          'node_modules/taskrunner': { resolved: 'runner', link: true },
          runner,
        },
      },
      'runner/package.json': runner,
      'runner/cli': '#!/bin/sh\nexec node "$R" "$@"\n',
    });
    // Without the stand-ins, npx is the real one too.
    rmSync(p.path('node_modules'), { recursive: true });
    expect(await p.type(step)).toMatchObject({
      code: 3,
      stdout: expect.stringMatching(/tested\n$/),
    });
    expect(p.read('junit.xml')).toMatch(/tests="2" failures="1"/);
  });

  test('a shard runs its share of the tasks, or of the packages', async () => {
    const tasks = Object.fromEntries([...'dcba'].map((name) => [`test:${name}`, `echo ${name}`]));
    const p = shop({ 'taskrunner.config.json': JSON.stringify({ tasks }) });
    const env = { CI_NODE_INDEX: '2', CI_NODE_TOTAL: '2' };
    const printed = await p.printedBy(linesOf(shards), { env });
    expect(printed.map(sortedLines)).toEqual([['a', 'd'], ['@shop/web']]);
  });

  test('both pipelines are written, and a stale one is noticed', async () => {
    const p = readerProject(asFile(config));
    await p.succeed(emit);
    const jobs = { lint: {}, build: {}, test: { needs: ['build'] }, release: {} };
    expect(parse(p.read('.gitlab-ci.yml'))).toMatchObject({
      ...jobs,
      default: { image: 'node:24' },
    });
    expect(parse(p.read('.github/workflows/release.yml'))).toMatchObject({ jobs });
    expect(p.takeCalls()).toEqual([]);

    const check = page.inline('taskrunner --emit gitlab release | diff - .gitlab-ci.yml');
    await p.succeed(check);
    p.write(asFile(config.replace('[lint, test]', '[test]')));
    expect(await p.type(check)).toMatchObject({ code: 1, stdout: expect.stringContaining('lint') });
  });

  test('the config of the pipelines lints, builds, tests and packs', async () => {
    const p = readerProject({
      ...asFile(config),
      'package.json': { name: 'shop', version: '1.0.0', files: ['dist'] },
      'src/index.js': '',
      'test/built.js': "require('../dist/index.js'); console.log('found the build');",
    });
    expect((await p.succeed('taskrunner release')).stdout).toContain('found the build');
    expect(p.takeCalls()).toEqual(['eslint .', 'tsc -p .']);
    expect((await p.succeed('tar -tzf shop-1.0.0.tgz')).stdout).toContain('dist/index.js');
  });
});

describePage('docs/workspaces.md', (page) => {
  const [commands, config] = [page.block('--affected'), page.block('packageTasks')];

  test('each line runs the packages that it says, also from inside one', async () => {
    const p = shop({ '.gitignore': 'node_modules\ndist\n', 'taskrunner.config.yaml': config });
    for (const folder of ['apps/web', 'libs/ui']) {
      const manifest = `${folder}/package.json`;
      p.write({
        [manifest]: p.read(manifest).replace('"test"', '"build": "tsc -p .", "test"'),
        [`${folder}/tsconfig.json`]: {},
        [`${folder}/src/index.ts`]: folder,
      });
    }
    await p.succeed(`git init -q; git add .; ${GIT} commit -qm all`);
    await p.succeed('git update-ref refs/remotes/origin/main HEAD');
    const [everywhere = '', filtered = '', affected = '', one = '', ...more] = linesOf(commands);
    expect(more).toEqual([]);

    await p.succeed(everywhere);
    expect(p.read('apps/web/dist/index.ts')).toBe('apps/web');
    expect(p.read('libs/ui/dist/index.ts')).toBe('libs/ui');

    p.write({ 'libs/ui/src/index.ts': 'edited' });
    const printed = await p.printedBy([filtered, affected], { cwd: 'apps/docs' });
    expect(printed.map(sortedLines)).toEqual([
      ['@shop/docs', '@shop/web'],
      ['@shop/web', 'core-ui'],
    ]);

    expect((await p.succeed(one)).stderr).toMatch(/core-ui#build +cached.*\n.*web#build +cached/);
    expect(p.read('libs/ui/dist/index.ts')).toBe('edited');
  });

  test.each([
    ['@shop/web', ['@shop/web']],
    ["'*-ui'", ['core-ui']],
    ['./apps/web', ['@shop/web']],
    ['./apps', ['@shop/docs', '@shop/web']],
    ["'./apps/*'", ['@shop/docs', '@shop/web']],
    ["'{./apps/*}'", ['@shop/docs', '@shop/web']],
    ['@shop/web...', ['@shop/web', 'core-ui']],
    ['...core-ui', ['@shop/web', 'core-ui']],
    ["'@shop/web^...'", ['core-ui']],
    ["'...^core-ui'", ['@shop/web']],
    ["'!@shop/docs'", ['@shop/web', 'core-ui']],
  ])('the filter %s picks %j', async (filter, names) => {
    const { stdout } = await shop().succeed(`taskrunner --filter ${page.inline(filter)} test`);
    expect(sortedLines(stdout)).toEqual(names);
  });
});
