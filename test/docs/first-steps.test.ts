import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { describe, expect, test } from 'vitest';
import { lacks } from '../harness/prerequisites.js';
import { type SshNetwork, sshNetwork } from '../harness/sshd.js';
import { asFile, describePage, linesOf } from './manual.js';
import { readerProject, rewrite, serve } from './reader.js';

const SOURCES = { 'src/index.ts': 'export {};\n', 'tsconfig.json': {} };

const CURL = `exec node -e 'http.get("http://" + process.argv[1], (r) => process.exit(+(r.statusCode >= 400)))' "$2"`;

describePage('README.md', (page) => {
  page.notRun('npm ci && npm test', 'It builds this repository and starts these very tests.');
  page.notRun('npm install', 'test/package.test.ts installs from git and from a tarball.');
  const config = page.block('defineConfig');

  test('builds and tests from a terminal, and from an npm script', async () => {
    const p = readerProject({ ...asFile(config), ...SOURCES });
    await p.succeed(page.inline('npx taskrunner test'));
    expect(p.takeCalls()).toEqual(['tsc -p .', 'vitest run']);
    for (const script of ['"test": "taskrunner test"', '"test": "run test"']) {
      p.write({ 'package.json': `{ "scripts": { ${page.inline(script)} } }` });
      await p.succeed('npm test');
      expect(p.takeCalls()).toEqual(['tsc -p .', 'vitest run']);
    }
  });

  test('in CI, tests although the lint has failed, and reports both', async () => {
    const p = readerProject({ ...asFile(config), ...SOURCES, 'src/index.ts': 'debugger;\n' });
    const line = page.inline(
      'npm ci && npx taskrunner lint test --keep-going --report results.xml',
    );
    expect((await p.type(rewrite(line, 'npm ci && ', ''))).code).toBe(1);
    expect(p.takeCalls()).toEqual(['eslint .', 'tsc -p .', 'vitest run']);
    expect(p.read('results.xml')).toMatch(/tests="3" failures="1"/);
  });

  describe.skipIf(lacks('sshd'))('the deploy', () => {
    async function webHost(network: SshNetwork, name: string) {
      const host = await network.addHost(name, { programs: { curl: CURL } });
      mkdirSync(host.path('app'));
      const script = '#!/bin/sh\necho "$1" >>switches\ntest "$1" != broken\n';
      writeFileSync(host.path('app/switch'), script, { mode: 0o755 });
      return host;
    }

    async function deployment() {
      const network = sshNetwork();
      const [web1, web2] = [await webHost(network, 'web1'), await webHost(network, 'web2')];
      const checks: (string | undefined)[] = [];
      const server = await serve(({ url }, response) => {
        checks.push(url);
        response.end();
      });
      const ours = rewrite(config, 'deploy@', `${userInfo().username}@`);
      const p = readerProject({ ...asFile(rewrite(ours, 'localhost:8080', server)), ...SOURCES });
      return { p, web1, web2, checks };
    }

    test('is shown by a dry run, and then reaches both hosts', async () => {
      const { p, web1, web2, checks } = await deployment();
      const dry = await p.succeed(page.inline('npx taskrunner deploy --release v2 --dry-run'));
      expect(dry.stdout).toMatch(/--release=v2[^]*web1:\n +upload dist to app\/next[^]*web2:/);
      expect([p.takeCalls(), web1.connections()]).toEqual([[], 0]);

      await p.succeed('taskrunner deploy --release v2 --yes');
      expect(p.takeCalls()).toEqual(['eslint .', 'tsc -p .', 'vitest run']);
      for (const host of [web1, web2]) {
        expect(host.read('app/next/index.ts')).toBe(SOURCES['src/index.ts']);
        expect(host.read('switches')).toBe('v2\n');
      }
      expect(checks).toEqual(['/health', '/health']);
    });

    test('switches back only a host that it has tried to switch', async () => {
      const { p, web1, web2 } = await deployment();
      writeFileSync(web1.path('app/next'), 'A file is in the way of the upload.');
      expect((await p.type('taskrunner deploy --yes')).code).toBe(1);
      expect([web1.connections(), web1.exists('switches')]).toEqual([1, false]);

      rmSync(web1.path('app/next'));
      expect((await p.type('taskrunner deploy --release broken --yes')).code).toBe(1);
      expect([web1.read('switches'), web2.connections()]).toEqual(['broken\nprevious\n', 0]);
      expect(p.takeCalls().filter((call) => call.startsWith('tsc'))).toHaveLength(1);
    });
  });
});

describePage('docs/npm-scripts.md', (page) => {
  const commands = page.block('npx taskrunner');
  const [before, after] = [page.block('"prebuild"'), page.block('defineConfig')];

  test('scripts are tasks, with no config', async () => {
    const scripts = {
      prebuild: 'echo before',
      build: 'echo built',
      lint: 'echo linted',
      test: 'echo tested',
      // Each ends only once the other has started.
      'lint:a': 'mkfifo meeting || true; echo met >meeting',
      'lint:b': 'mkfifo meeting || true; cat meeting',
    };
    expect(
      await readerProject({ 'package.json': { scripts } }).printedBy(linesOf(commands)),
    ).toEqual(['before\nbuilt\n', 'linted\ntested\n', '[lint:b] met\n', 'tested --watch\n']);
  });

  test.each([
    ['the scripts', { 'package.json': before }],
    ['the config that they become', asFile(after)],
  ])('%s: builds afresh for production, and tests that', async (_name, files) => {
    const p = readerProject({ ...files, 'dist/stale': '' });
    expect((await p.succeed('taskrunner test')).stdout).toMatch(/^production\n$/m);
    expect([p.read('dist/mode'), p.exists('dist/stale')]).toEqual(['production\n', false]);
  });

  test('scripts take their settings from the config', async () => {
    const scripts = {
      build: 'mkdir -p dist; echo built | tee -a log >dist/app',
      dev: 'echo listening; cat',
      test: 'cat dist/app',
      'test:browser': 'echo clicked',
    };
    const config = page.block('script: true');
    const p = readerProject({
      'package.json': { scripts },
      'taskrunner.config.yaml': config,
      'src/a': '',
    });
    expect((await p.succeed('taskrunner test')).stdout).toBe('built\n');
    expect((await p.succeed('taskrunner build e2e')).stdout).toContain('clicked');
    expect(p.read('log')).toBe('built\n');
  });

  test('the keys in the table replace what they are said to', async () => {
    const tasks = [
      `a: 'echo a >>ran', b: 'echo b >>ran'`,
      `series: { ${page.inline("steps: [{ task: 'a' }, { task: 'b' }]")} }`,
      `both: { ${page.inline("needs: ['a', 'b']")}, run: 'sort ran' }`,
      `variables: { ${page.inline('env: { A: 1 }')}, run: 'echo $A $B' }`,
      `folder: { ${page.inline("cwd: 'web'")}, run: 'ls' }`,
      `lenient: { ${page.inline('allowFailure: true')}, run: 'false' }`,
    ];
    const p = readerProject({
      'taskrunner.config.ts': `export default { ${page.inline("envFiles: ['.env']")}, tasks: { ${tasks.join()} } };`,
      '.env': 'B=2\n',
      'web/page.html': '',
    });
    const { stdout } = await p.succeed('taskrunner -j1 series lenient variables folder both');
    expect(stdout.replace(/^\[\w+\] /gm, '')).toBe('1 2\npage.html\na\na\nb\nb\n');
    expect(p.read('ran')).toMatch(/^a\nb\n/);
  });
});

describePage('docs/command-line.md', (page) => {
  page.runBy('test/cli/params.test.ts', 'defineConfig', '$ taskrunner', 'percent: 10');
  const [usage, config] = [page.block('[options]'), page.block('defineConfig')];

  test('the synopsis is that of --help', async () => {
    expect((await readerProject().succeed('taskrunner --help')).stdout).toContain(
      `Usage: ${usage}`,
    );
  });

  test('the first table says what each line does', async () => {
    const tasks = {
      lint: 'echo linted',
      'lint:js': 'echo js',
      'lint:js:fix': 'echo fixed',
      test: 'echo tested',
    };
    const p = readerProject({ 'taskrunner.config.json': { default: 'lint', tasks } });
    const lines = [
      'taskrunner',
      'taskrunner lint test',
      "taskrunner -p 'lint:*'",
      'taskrunner test -- --bail',
    ];
    expect(await p.printedBy(lines.map((line) => page.inline(line)))).toEqual([
      'linted\n',
      'linted\ntested\n',
      'js\n',
      'tested --bail\n',
    ]);
  });

  test('a parameter is passed, shown by --help, and never taken from the next flag', async () => {
    const p = readerProject(asFile(config));
    const lines = ['taskrunner deploy --tag v2', 'taskrunner deploy --help'];
    expect(await p.printedBy(lines.map((line) => page.inline(line)))).toEqual([
      'building for staging\nshipping v2 to eu\n',
      expect.stringMatching(/Ship a release[^]*--tag[^]*Needs\n +build[^]*Steps/),
    ]);
    expect(
      await p.type(`taskrunner ${page.inline('deploy --tag $UNSET --dry-run')}`),
    ).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining('--tag of "deploy" needs a value'),
    });
  });
});
