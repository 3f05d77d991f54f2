import { expect, test } from 'vitest';
import { planned, scripts } from '../workspace/noting-scripts.js';
import { dependingOn, workspaceOf } from '../workspace/sample-workspace.js';

const lint = scripts('lint');

test('-r gives up only the devDependency that closes a cycle', async () => {
  const p = workspaceOf({
    core: { ...lint, devDependencies: { plugin: '*', tool: '*' } },
    between: dependingOn('core'),
    plugin: { ...lint, ...dependingOn('between') },
    tool: lint,
  });
  expect(await planned(p, ['-r', 'lint'])).toEqual({
    'tool#lint': [],
    'core#lint': ['tool#lint'],
    'plugin#lint': ['core#lint'],
  });
});

test('any other cycle points to -p, which works', async () => {
  const p = workspaceOf({
    a: { ...lint, ...dependingOn('b') },
    b: { ...lint, ...dependingOn('a') },
  });
  expect(await p.run(['-r', 'lint'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('pass -p'),
  });
  expect(await planned(p, ['-rp', 'lint'])).toEqual({ 'a#lint': [], 'b#lint': [] });
});

test.each([
  [['-r', 'dev'], {}, /app#dev waits for lib#dev to end.*pass -p/],
  [
    ['dev'],
    { packageTasks: { dev: { needs: ['^dev'] } } },
    /running, give "service: true" to "dev"/,
  ],
])("%j says what to do when a package waits for another's server", async (args, config, advice) => {
  const dev = { scripts: { dev: 'sleep 300' } };
  const p = workspaceOf(
    { app: { ...dev, ...dependingOn('lib') }, lib: dev },
    { 'taskrunner.config.json': config },
  );
  const running = p.start(args);
  await running.waitFor('waits for');
  expect(running.stderr.text).toMatch(advice);
});
