import { describe, expect, it } from 'vitest';
import { writeFirstConfig } from '../../../src/cli/init/init.js';
import { loadable } from '../../config/loading.js';
import { graphOf, planOf, scripts } from '../../turbo/sample-repository.js';
import { dependingOn, workspaceOf } from '../../workspace/sample-workspace.js';

async function starterFor(scripts?: Record<string, string>) {
  const folder = loadable(scripts && { 'package.json': { scripts } });
  expect((await writeFirstConfig(folder.root)).file).toBe(folder.path('taskrunner.config.ts'));
  return (await folder.load()).tasks;
}

describe('the starter config', () => {
  it('groups the scripts that check, after the build', async () => {
    const tasks = await starterFor({ build: 'b', test: 't', lint: 'l', dev: 'd' });
    expect(tasks.get('check')?.needs).toEqual(['lint', 'test']);
    expect(tasks.get('ci')?.steps.map(({ action }) => action)).toEqual([
      { kind: 'task', name: 'build' },
      { kind: 'task', name: 'check' },
    ]);
  });

  it.each([
    [{ 'lint:js': 'a', 'lint:css': 'b', 'test:unit': 'c' }, ['lint:js', 'lint:css', 'test:unit']],
    [{ 'lint:js': 'a', 'lint:js:fix': 'a', 'lint:css': 'b --fix', 'test:watch': 'c' }, ['lint:js']],
    [{ lint: 'run-p lint:*', 'lint:js': 'a', test: 't', 'test:unit': 'u' }, ['lint', 'test']],
    [{ lint: 'a', "lint:it's": 'b' }, ['lint', "lint:it's"]],
  ])('finds the checks among %j', async (given, checks) => {
    expect((await starterFor(given)).get('check')?.needs).toEqual(checks);
  });

  it("gives a workspace's scripts their settings", async () => {
    const p = workspaceOf(
      {
        web: { scripts: { build: 'next build', dev: 'd', 'lint:js': 'l' }, ...dependingOn('ui') },
        ui: scripts('build', 'test'),
        fresh: { scripts: { test: 'echo "Error: no test specified" && exit 1' } },
      },
      { 'package.json': { workspaces: ['packages/*'], scripts: { build: 'npm run build -ws' } } },
    );
    await writeFirstConfig(p.root);
    expect(await planOf(p, ['build', 'dev'])).toMatchObject([
      { name: 'ui#build', cache: true, outputs: ['dist'] },
      {
        name: 'web#build',
        needs: ['ui#build'],
        outputs: ['.next', 'next-env.d.ts', '!.next/cache', '!.next/dev'],
      },
      { name: 'web#dev', needs: ['ui#build'], service: true },
    ]);
    expect((await graphOf(p, ['check'])).check).toEqual(['ui#build', 'ui#test', 'web#lint:js']);
  });

  it('makes a failure in a pipe count', async () => {
    const folder = loadable();
    await writeFirstConfig(folder.root);
    expect((await folder.load()).pipefail).toBe(true);
  });

  it('hides no script', async () => {
    const tasks = await starterFor({ build: 'b', test: 't', check: 'c', ci: 'c' });
    expect([...tasks.keys()]).toEqual(['check:all', 'ci:all', 'build', 'test', 'check', 'ci']);
  });

  it('has a task to try where there is nothing to build on', async () => {
    expect([...(await starterFor()).keys()]).toEqual(['hello']);
    const placeholder = { test: 'echo "Error: no test specified" && exit 1' };
    expect([...(await starterFor(placeholder)).keys()]).toEqual(['hello', 'test']);
  });

  it.each([
    ['taskrunner.config.ts', 'mine', 'There is a config already: taskrunner.config.ts.'],
    ['taskrunner.config.yml', 'mine', 'There is a config already: taskrunner.config.yml.'],
    ['package.json', '{ "taskrunner": {} }', 'the "taskrunner" key of package.json'],
    ['package.json', '{', 'package.json:1:2: A "}" is missing.'],
  ])('is not written beside %s holding %s', async (name, text, message) => {
    const folder = loadable({ [name]: text });
    await expect(writeFirstConfig(folder.root)).rejects.toThrow(message);
    expect(folder.read(name)).toBe(text);
    expect(folder.exists('taskrunner.config.ts')).toBe(name === 'taskrunner.config.ts');
  });
});
