import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { installedTools } from '../../harness/prerequisites.js';
import { project, withConfig } from '../../harness/project.js';
import { treeOf } from '../rig.js';
import { standIn } from './stand-in.js';

const CONFIG = {
  tasks: {
    build: {
      run: 'touch ran; cp -a src dist; chmod 755 dist/a; ln -s a dist/link; head -c 600000 /dev/urandom > dist/noise; echo built',
      inputs: ['src/**'],
      outputs: ['dist/**'],
    },
    test: { needs: ['build'], run: 'touch ran', inputs: [] },
  },
};
const checkout = () => withConfig(CONFIG, { 'src/a': 'one' });

let tools = '';
beforeAll(async () => void (tools = await installedTools('cache-server')));

test('a second checkout gets hits and identical outputs from turborepo-remote-cache', async () => {
  const home = project();
  const server = home.program(
    [process.execPath, join(tools, 'turborepo-remote-cache/dist/cli.js')],
    {
      env: {
        HOST: '127.0.0.1',
        PORT: '0',
        TURBO_TOKEN: 'right-token',
        STORAGE_PATH: home.path('storage'),
        STORAGE_PATH_USE_TMP_FOLDER: 'false',
        // With this, the server serves only what was uploaded with a tag.
        TURBO_REMOTE_CACHE_SIGNATURE_KEY: 'any',
      },
    },
  );
  const address = /http:\/\/127\.0\.0\.1:\d+(?=")/;
  await server.waitFor(address);
  const env = {
    TASKRUNNER_CACHE_URL: address.exec(server.stdout.text)?.[0],
    TASKRUNNER_CACHE_TOKEN: 'right-token',
    TASKRUNNER_CACHE_SIGNING_KEY: 'signing-key',
  };

  const [first, second, third] = [checkout(), checkout(), checkout()];
  expect(await first.run(['test', '-s'], { env })).toMatchObject({ code: 0, stderr: '' });
  expect((await second.run(['--why', 'build'], { env })).stdout).toBe(
    'build has an entry in the shared cache.\n',
  );
  expect(await second.run(['test'], { env })).toMatchObject({ code: 0, stdout: 'built\n' });
  expect(second.exists('ran')).toBe(false);
  expect(treeOf(second.path('dist'))).toEqual(treeOf(first.path('dist')));

  const refused = await third.run(['test'], {
    env: { ...env, TASKRUNNER_CACHE_TOKEN: 'wrong-token' },
  });
  expect([refused.code, third.exists('ran')]).toEqual([0, true]);
  expect(refused.stderr.match(/shared cache.*/g)).toEqual([expect.stringContaining('401')]);

  server.kill('SIGKILL');
  await server.ended;
  const alone = await third.run(['test', '--force'], { env });
  expect(alone.code).toBe(0);
  expect(alone.stderr.match(/shared cache.*/g)).toEqual([expect.stringContaining('ECONNREFUSED')]);
});

test('an interrupt ends the wait for an upload', async () => {
  const server = await standIn();
  const run = checkout().start(['build'], { env: { TASKRUNNER_CACHE_URL: server.url } });
  server.fault = ({ method }) => method === 'PUT' && run.kill('SIGINT');
  expect(await run.ended).toMatchObject({
    signal: 'SIGINT',
    stderr: expect.not.stringContaining('no answer'),
  });
});
