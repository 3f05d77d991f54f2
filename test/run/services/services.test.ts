import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../harness/ports.js';
import { isAlive } from '../../harness/processes.js';
import { withConfig } from '../../harness/project.js';
import { linesOf, until } from '../../harness/shell-lines.js';

/** Like many development servers, it quits when its input ends. */
const SERVER = `
  process.stdin.on('end', () => process.exit(0)).resume();
  require('fs').writeFileSync('pid', String(process.pid));
  require('http').createServer((_, response) => response.end('served'))
    .listen(process.env.PORT, '127.0.0.1', () => { require('fs').writeFileSync('up', ''); console.log('\\x1b[32mlisten\\x1b[0ming'); });`;
const FETCH = `node -e 'fetch("http://127.0.0.1:" + process.env.PORT).then((r) => r.text()).then(console.log)'`;

async function listening() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return { server, port: (server.address() as AddressInfo).port };
}

describe('a service', () => {
  test.each([
    (port: number) => ({ port }),
    (port: number) => ({ url: `http://127.0.0.1:${port}/` }),
    () => ({ log: 'listening' }),
    () => ({ command: 'test -e up' }),
  ])('is ready by %s, holds no slot, and stops with its last dependent', async (ready) => {
    const PORT = await freePort();
    const tasks = {
      web: {
        service: true,
        ready: ready(PORT),
        steps: [
          'node server.cjs; true',
          { when: 'failure', run: 'touch failed' },
          { when: 'always', run: 'touch tidied' },
        ],
      },
      backend: { needs: ['web'] },
      a: { needs: ['web'], run: FETCH },
      b: { needs: ['a', 'backend'], run: FETCH },
      last: { needs: ['b'], run: 'test -e tidied' },
    };
    const p = withConfig({ env: { PORT }, tasks }, { 'server.cjs': SERVER });
    const { code, stdout } = await p.run(['last', '-j', '1']);
    expect([code, linesOf(stdout).filter((line) => line.includes('served'))]).toEqual([
      0,
      ['[a] served', '[b] served'],
    ]);
    expect([isAlive(p.read('pid')), p.exists('failed')]).toEqual([false, false]);
  });

  test.each(['web', 'dev'])('named as %s runs until it is interrupted', async (name) => {
    const service = (run: string, needs: string[] = []) => ({
      service: true,
      needs,
      ready: { log: 'up' },
      run,
    });
    const tasks = {
      db: service('echo $$ > pid; echo up; sleep 300'),
      web: service(`echo up; ${until('go')}; echo still here; sleep 300`, ['db']),
      dev: { needs: ['web'] },
      next: 'touch go',
    };
    const p = withConfig({ tasks });
    const runner = p.start([name, 'next']);
    await runner.waitFor('still here');
    expect(isAlive(p.read('pid').trim())).toBe(true);
    runner.kill('SIGINT');
    expect([(await runner.ended).signal, isAlive(p.read('pid').trim())]).toEqual(['SIGINT', false]);
  });

  test.each([
    ['echo last words; exit 5', '1m', 5, 'exited with code 5'],
    ['echo last words', '1m', 1, 'ended before it was ready'],
    ['sleep 300', 50, 124, 'was not ready after 50ms: it did not print ready'],
  ])('that runs %j fails its dependents', async (run, timeout, exitCode, words) => {
    const tasks = {
      web: { service: true, ready: { log: 'ready', timeout }, run },
      t: { needs: ['web'], run: 'touch ran' },
    };
    const p = withConfig({ tasks });
    const { code, stdout, stderr } = await p.run(['t', '-o', 'on-error', '--report', 'r.json']);
    expect([code, p.exists('ran'), stderr]).toEqual([
      exitCode,
      false,
      expect.stringContaining(words),
    ]);
    expect(stdout.includes('last words')).toBe(run.includes('last words'));
    expect(JSON.parse(p.read('r.json')).tasks).toMatchObject([
      { status: 'failed' },
      { status: 'failed' },
    ]);
  });

  test.each([0, 6])(
    'that exits with %i under a running dependent stops and fails it',
    async (exitCode) => {
      const tasks = {
        web: { service: true, run: `${until('using')}; exit ${exitCode}` },
        t: {
          needs: ['web'],
          steps: ['touch using; sleep 300', { when: 'failure', run: 'touch cleaned' }],
        },
      };
      const p = withConfig({ tasks });
      const { code, stderr } = await p.run(['t']);
      expect([code, p.exists('cleaned'), stderr]).toEqual([
        exitCode || 1,
        true,
        expect.stringContaining('needs the service web'),
      ]);
    },
  );

  test('that cannot start is not ready', async () => {
    const p = withConfig({
      tasks: {
        web: { service: true, run: ['no-such-program'] },
        t: { needs: ['web'], run: 'touch ran' },
      },
    });
    expect([(await p.run(['t'])).code, p.exists('ran')]).toEqual([127, false]);
  });

  test.each([
    ['touch started; echo up; cat', 0, ''],
    ['true', 1, 'ended before it was ready'],
  ])('is not made ready by its set-up, which gets no open stdin: %s', async (last, code, said) => {
    const tasks = {
      web: { service: true, ready: { log: 'up' }, steps: ['echo up; cat', last] },
      t: { needs: ['web'], run: 'test -e started' },
    };
    expect(await withConfig({ tasks }).run(['t'])).toMatchObject({
      code,
      stderr: expect.stringContaining(said),
    });
  });

  test('fails its dependents when it dies, though a retry may bring it back', async () => {
    const web = {
      service: true,
      retry: { times: 1, delay: '5m' },
      run: `${until('using')}; exit 6`,
    };
    const tasks = { web, t: { needs: ['web'], run: 'touch using; sleep 300' } };
    expect((await withConfig({ tasks }).run(['t'])).code).toBe(6);
  });

  test('is not taken for ready because something else has its port', async () => {
    const { port } = await listening();
    const tasks = {
      web: { service: true, ready: { port }, run: 'sleep 300' },
      t: { needs: ['web'], run: 'true' },
    };
    expect(await withConfig({ tasks }).run(['t'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`port ${port} answers before it has started`),
    });
  });

  test('stops when a later task of the run fails', async () => {
    const tasks = {
      web: { service: true, ready: { log: 'up' }, run: 'echo $$ > pid; echo up; sleep 300' },
      bad: 'exit 3',
    };
    const p = withConfig({ tasks });
    expect([(await p.run(['web', 'bad'])).code, isAlive(p.read('pid').trim())]).toEqual([3, false]);
  });
});

test('a service that puts itself in the background fails, and leaves no process', async () => {
  const db = {
    service: true,
    run: 'sleep 300 >/dev/null 2>&1 & echo $! > pid',
    ready: { log: 'up' },
  };
  const p = withConfig({ tasks: { db, t: { needs: ['db'], run: 'true' } } });
  const { code, stderr } = await p.run(['t']);
  expect([code, isAlive(p.read('pid').trim())]).toEqual([1, false]);
  expect(stderr).toContain('has to stay in the foreground');
});

test('a service that ended too early is not saved by what it left getting ready', async () => {
  // The leftover stays until the runner has seen its line, and has started the next task.
  const left = `(trap 'echo up; ${until('seen')}; exit' TERM; touch armed; ${until('never')}) &`;
  const db = { service: true, run: `${left} ${until('armed')}`, ready: { log: 'up' } };
  const { code, stderr } = await withConfig({ tasks: { db, next: 'touch seen' } }).run([
    'db',
    'next',
  ]);
  expect([code, stderr]).toEqual([1, expect.stringContaining('ended before it was ready')]);
});
