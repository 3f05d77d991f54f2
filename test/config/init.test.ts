import { describe, expect, it } from 'vitest';
import { writeStarterConfig } from '../../src/config/init.js';
import { loadable } from './loading.js';

async function starterFor(scripts?: Record<string, string>) {
  const folder = loadable(scripts && { 'package.json': { scripts } });
  expect(await writeStarterConfig(folder.root)).toBe(folder.path('taskrunner.config.ts'));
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

  it('makes a failure in a pipe count', async () => {
    const folder = loadable();
    await writeStarterConfig(folder.root);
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
    await expect(writeStarterConfig(folder.root)).rejects.toThrow(message);
    expect(folder.read(name)).toBe(text);
    expect(folder.exists('taskrunner.config.ts')).toBe(name === 'taskrunner.config.ts');
  });
});
