import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { expect, test } from 'vitest';
import { lacks } from '../harness/prerequisites.js';
import { sshNetwork } from '../harness/sshd.js';
import { asFile, describePage } from './manual.js';
import { readerProject, rewrite } from './reader.js';

const SOURCES = { 'src/index.ts': '' };

describePage('docs/reports.md', (page) => {
  page.runBy('test/reports/graph.test.ts', '--graph tree');
  const [twoReports, json] = [page.block('--report'), page.block('"version": 1')];
  const script = page.block('# build');
  const [config, drawing] = [page.block('defineConfig'), page.block('--graph dot')];

  test('two reports are written, in a folder that is made for them', async () => {
    const p = readerProject({ 'taskrunner.config.json': { tasks: { test: 'true' } } });
    await p.succeed(twoReports);
    expect(p.read('reports/junit.xml')).toMatch(/<testcase [^>]*name="test"/);
    expect(p.read('reports/run.html')).toMatch(/^<!doctype html>[^]*>test</i);
  });

  test('the JSON is that of a real run, times aside', async () => {
    const tasks = { build: 'tsc -p .' };
    const p = readerProject({ 'taskrunner.config.json': { tasks }, ...SOURCES });
    await p.succeed('taskrunner build --report run.json');
    const timeless = (text: string) =>
      JSON.parse(text, (key, value) => (/Ms$|At$/.test(key) ? typeof value : value));
    expect(timeless(p.read('run.json'))).toEqual(timeless(json));
  });

  test.skipIf(lacks('sshd'))('the script is that of a real run, and repeats it', async () => {
    const host = await sshNetwork().addHost('web1');
    mkdirSync(host.path('app'));
    writeFileSync(host.path('app/switch'), '#!/bin/sh\necho "$1" >>switches\n', { mode: 0o755 });
    const tasks = {
      build: { run: 'tsc -p .', env: { NODE_ENV: 'production' } },
      deploy: { on: host.login, steps: [{ name: 'switch', cwd: 'app', run: './switch v42' }] },
    };
    const p = readerProject({ 'taskrunner.config.json': { tasks }, ...SOURCES });
    await p.succeed('taskrunner build deploy --report run.sh');
    const ours = rewrite(
      rewrite(script, '/srv/shop', p.root),
      'deploy@',
      `${userInfo().username}@`,
    );
    expect(p.read('run.sh').replace(/^#!.*\n#.*\n\n/, '')).toBe(ours);

    rmSync(p.path('dist'), { recursive: true });
    await p.succeed(ours);
    expect([p.exists('dist/index.ts'), host.read('app/switches')]).toEqual([true, 'v42\nv42\n']);
  });

  test('Graphviz is given every task, and none of them runs', async () => {
    const p = readerProject(asFile(config));
    await p.succeed(drawing);
    const labels = [...p.read('tasks.svg').matchAll(/label="(\w+)"/g)].map(([, label]) => label);
    expect(labels.sort().join(' ')).toBe('build calls db generate notify release test');
    expect(p.takeCalls()).toEqual(['dot -Tsvg']);
  });
});
