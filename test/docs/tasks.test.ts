import { readdirSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { asFile, describePage } from './manual.js';
import { readerProject, rewrite, serve } from './reader.js';

describePage('docs/config.md', (page) => {
  page.runBy('test/config/docs.test.ts', 'Write a greeting', '&slow', "script('lint')");
  const shown = page.block('error:');

  test('a mistake is shown as on the page', async () => {
    const config = 'tasks:\n  test:\n    needs: [biuld]\n  build: tsc -p .\n';
    const p = readerProject({ 'taskrunner.config.yaml': config });
    expect(await p.type('taskrunner build')).toMatchObject({ code: 2, stderr: shown });
    expect(p.takeCalls()).toEqual([]);
  });

  test('a JSON config may name the schema, which is where the page says', async () => {
    const schema = page.inline('"$schema": "./node_modules/taskrunner/dist/schema.json"');
    const config = `{ ${schema}, "tasks": { "greet": "echo hello" } }`;
    const p = readerProject({ 'taskrunner.config.json': config });
    p.linkLibrary();
    expect(await p.printedBy(['taskrunner greet'])).toEqual(['hello\n']);
    expect(JSON.parse(p.read(JSON.parse(config).$schema))).toHaveProperty('properties.tasks');
  });
});

describePage('docs/running.md', (page) => {
  const [steps, service] = [page.block('stamp:'), page.block('service: true')];

  test('steps hand a capture on, and tidy up', async () => {
    const { stdout } = await readerProject(asFile(steps)).succeed('taskrunner release');
    expect(stdout).toMatch(/docs for 1.4.0[^]*published 1.4.0\ntidied\n$/);
    expect(stdout).toContain('stamped 1.4.0');
  });

  test.each([
    ['before publishing is not undone', 'echo 1.4.0', /^tidied\n$/],
    ['to publish is undone', 'echo published', /\nundo\ntidied\n$/],
  ])('a failure %s', async (_name, command, printed) => {
    const failing = rewrite(steps, command, `exit 3; ${command}`);
    const p = readerProject(asFile(rewrite(failing, 'retry: 2', 'retry: { times: 2, delay: 0 }')));
    expect(await p.type('taskrunner release')).toMatchObject({
      code: 3,
      stdout: expect.stringMatching(printed),
    });
  });

  test('a service is ready before the task that needs it, and then stops', async () => {
    expect(await readerProject(asFile(service)).printedBy(['taskrunner smoke'])).toEqual([
      '[queue] accepting jobs\n[smoke] the queue is up\n',
    ]);
  });

  test('the key that is suggested sees a failure on the left of a pipe', async () => {
    const key = page.inline('pipefail: true');
    const config = `export default { ${key}, tasks: { piped: '(exit 3) | cat' } };`;
    const p = readerProject({ 'taskrunner.config.ts': config });
    expect((await p.type('taskrunner piped')).code).toBe(3);
  });
});

describePage('docs/safety.md', (page) => {
  const [secret, http] = [page.block('TOKEN'), page.block('CHAT_WEBHOOK')];

  test('a secret is masked', async () => {
    const printed = /\/\/ prints: (.*\n)/.exec(secret)?.[1];
    expect(printed).toBe('publishing with ***\n');
    expect(await readerProject(asFile(secret)).printedBy(['taskrunner publish'])).toEqual([
      printed,
    ]);
  });

  test('the version that is live is announced', async () => {
    const requests: string[] = [];
    const server = await serve(({ method, url }, response, body) => {
      requests.push(`${method} ${url} ${body}`);
      response.end(url === '/version' ? 'v7' : '');
    });
    const p = readerProject(asFile(rewrite(http, 'localhost:8080', server)));
    const env = { CHAT_WEBHOOK: `http://${server}/private-hook` };
    const { stdout, stderr } = await p.succeed('taskrunner announce', { env });
    expect(requests).toEqual(['GET /version ', 'POST /private-hook {"text":"v7 is live"}']);
    expect(stdout + stderr).not.toContain('private-hook');
  });
});

describePage('docs/caching.md', (page) => {
  page.runBy('test/cache/command.test.ts', 'would run');
  const [first, local, shared] = [
    page.block('inputEnv'),
    page.block('maxSize'),
    page.block('readOnly'),
  ];
  const SOURCES = { 'src/a.txt': 'hello\n' };

  test('the commands in the table restore, force, explain and clear', async () => {
    const p = readerProject({ ...asFile(first), ...SOURCES });
    const summaryOf = async (line: string) => (await p.succeed(page.inline(line))).stderr;
    expect(await summaryOf('taskrunner test')).toContain('2 succeeded');
    rmSync(p.path('dist'), { recursive: true });
    p.write({ 'src/notes.md': 'This is no input.' });
    expect(await summaryOf('taskrunner test')).toContain('2 cached');
    expect(p.read('dist/all.txt')).toBe('hello\n');
    expect(await summaryOf('taskrunner --force test')).toContain('2 succeeded');
    await p.succeed(page.inline('taskrunner --clear-cache'));
    expect((await p.succeed(page.inline('taskrunner --why test'))).stdout).toMatch(
      /^build would run.*\ntest would run/,
    );
  });

  test('entries go to the folder that the config names', async () => {
    const p = readerProject({ ...asFile(local), ...SOURCES });
    expect((await p.succeed('taskrunner count')).stdout).toMatch(/1 src\/a.txt/);
    const stored = readdirSync(p.path('.cache/taskrunner-entries'));
    expect(stored.filter((name) => name.endsWith('.entry'))).toHaveLength(1);
  });

  test('only CI uploads to the shared cache, and another checkout gets a hit', async () => {
    const entries = new Map<string, Buffer>();
    const server = await serve(({ method, url = '' }, response, body) => {
      if (method === 'PUT') entries.set(url, body);
      response.writeHead(entries.has(url) ? 200 : 404);
      response.end(method === 'GET' ? entries.get(url) : undefined);
    });
    const buildInNewCheckout = async (CI?: string) => {
      const p = readerProject({ ...asFile(shared), ...SOURCES });
      const env = { CI, TASKRUNNER_CACHE_URL: `http://${server}`, TASKRUNNER_CACHE_TOKEN: 'token' };
      await p.succeed('taskrunner build --report run.json', { env });
      expect(p.read('dist/a.txt')).toBe('hello\n');
      return JSON.parse(p.read('run.json')).tasks[0].status;
    };
    expect([await buildInNewCheckout(), entries.size]).toEqual(['success', 0]);
    expect(await buildInNewCheckout('true')).toBe('success');
    expect([...entries.keys()]).toEqual([expect.stringMatching(/\?slug=web$/)]);
    expect(await buildInNewCheckout()).toBe('cached');
  });
});

describePage('docs/output.md', (page) => {
  page.runBy('test/printers/manual.test.ts', 'defineConfig', '$ taskrunner');
});

describePage('docs/watch.md', (page) => {
  page.runBy('test/watch/services.test.ts', 'defineConfig');
});

describePage('docs/deploying.md', (page) => {
  page.runBy('test/ssh/docs.test.ts', 'defineConfig', '// backup.mjs');
});
