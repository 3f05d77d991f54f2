import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { REPOSITORY } from '../harness/environment.js';
import { isAlive } from '../harness/processes.js';
import { project, withConfig } from '../harness/project.js';
import { says, startWatch, watchIn, watching } from './watching.js';

/** Takes a free port the first time and the same one later, and is slow to let go of it. */
const SERVER = `
const fs = require('node:fs');
const port = fs.existsSync('port') ? Number(fs.readFileSync('port')) : 0;
const server = require('node:net').createServer().listen(port, '127.0.0.1', () => {
  fs.writeFileSync('port', String(server.address().port));
  console.log('ran:' + process.pid + '\\nlistening');
});
process.on('SIGTERM', () => setTimeout(() => process.exit(), 300));
`;
const server = (more = {}) => ({
  service: true,
  inputs: ['server/**'],
  run: 'sh -c "node server/main.cjs; true" & wait',
  ready: { log: 'listening' },
  ...more,
});
const FILES = { 'server/main.cjs': SERVER };

test('a server that is a grandchild is gone, and its port free, before the new one starts', async () => {
  const w = await watching({ serve: server() }, FILES, 'serve');
  const [old = ''] = w.first;
  const [next = ''] = await w.after({ 'server/x': '' });
  expect(w.output()).not.toContain('EADDRINUSE');
  expect([isAlive(old), next !== '' && isAlive(next)]).toEqual([false, true]);
  w.running.kill('SIGINT');
  await w.running.ended;
  expect(isAlive(next)).toBe(false);
});

test('a service is kept for a task that reruns, and restarted after a task that it needs', async () => {
  const tasks = {
    build: { inputs: ['src'], run: says('build') },
    serve: server({ needs: ['build'] }),
    e2e: { needs: ['serve'], inputs: ['spec'], run: says('e2e') },
  };
  const w = await watching(tasks, FILES, 'e2e');
  const [, pid = ''] = w.first;
  expect(await w.after({ spec: '' })).toEqual(['e2e']);
  expect(isAlive(pid)).toBe(true);
  expect(await w.after({ src: '' })).toEqual(['build', expect.stringMatching(/^\d+$/), 'e2e']);
  expect(isAlive(pid)).toBe(false);
});

test('a service that crashed starts again once it is fixed', async () => {
  const w = await watching(
    { serve: server({ run: 'node server/main.cjs' }) },
    { 'server/main.cjs': '(' },
    'serve',
  );
  expect(w.output()).toContain('Failing: serve.');
  expect(await w.after(FILES)).toEqual([expect.stringMatching(/^\d+$/)]);
});

test('a service outlives a broken config, and restarts with the fixed one', async () => {
  const w = await watching({ serve: server() }, FILES, 'serve');
  const [pid = ''] = w.first;
  const good = w.read('taskrunner.config.json');
  expect(await w.after({ 'taskrunner.config.json': '{' })).toEqual([]);
  expect(isAlive(pid)).toBe(true);
  expect(await w.after({ 'taskrunner.config.json': good })).toHaveLength(1);
  expect(isAlive(pid)).toBe(false);
});

test('what a service keeps building reruns the task that reads it', async () => {
  const tasks = {
    compiler: {
      service: true,
      inputs: [],
      outputs: ['out'],
      run: 'echo one > out; echo built; until [ -e go ]; do sleep 0.02; done; echo two > out; sleep 300',
      ready: { log: 'built' },
    },
    check: { needs: ['compiler'], inputs: ['out'], run: 'echo "ran:$(cat out)"' },
  };
  const w = await watching(tasks, {}, 'check');
  expect(w.first).toEqual(['one']);
  expect(await w.after({ go: '' })).toEqual(['two']);
});

test('what a service builds while its reader runs is followed by a run', async () => {
  const until = (file: string) => `until [ -e ${file} ]; do sleep 0.02; done`;
  const tasks = {
    compiler: {
      service: true,
      inputs: [],
      outputs: ['out'],
      run: `echo one > out; echo built; ${until('read')}; sleep 0.1; echo two > out; touch rebuilt; sleep 300`,
      ready: { log: 'built' },
    },
    check: {
      needs: ['compiler'],
      inputs: ['out'],
      run: `echo "ran:$(cat out)"; touch read; ${until('rebuilt')}`,
    },
  };
  expect((await watching(tasks, {}, 'check')).first).toEqual(['one', 'two']);
});

test('an edit under a command that does not end is explained once, and followed by a run', async () => {
  const dev = 'echo "ran:$(cat a)"; until [ -e .taskrunner/stop ]; do sleep 0.05; done';
  const w = startWatch(withConfig({ tasks: { dev } }, { a: 'first' }), ['dev']);
  await w.running.stdout.waitFor(/ran:first/);
  w.write({ a: 'second' });
  await w.running.stdout.waitFor(/a changed, and the next run waits for dev to end.*service: true/);
  expect(await w.after({ a: 'third', '.taskrunner/stop': '' })).toEqual(['first', 'third']);
  expect(w.output().match(/service: true/g)).toHaveLength(1);
});

test('the example in the manual does what its table says', async () => {
  const page = readFileSync(join(REPOSITORY, 'docs/watch.md'), 'utf8');
  const p = project({
    'taskrunner.config.ts': /```ts\n([^]*?)```/.exec(page)?.[1] ?? '',
    'build.js': `require('node:fs').cpSync('src', 'dist', { recursive: true }); console.log('ran:build');`,
    'server.js': `console.log('ran:serve\\nlistening'); setInterval(() => {}, 1000);`,
    'test/all.js': `console.log('ran:test');`,
    'src/a': '',
  });
  const w = await watchIn(p, ['test']);
  expect(await w.after({ 'test/b': '' })).toEqual(['test']);
  expect(await w.after({ 'server.js': `${p.read('server.js')}\n` })).toEqual(['serve', 'test']);
  expect(await w.after({ 'src/a': '1' })).toEqual(['build', 'serve', 'test']);
});
