import { describe, expect, it } from 'vitest';
import { withConfig } from '../harness/project.js';
import { loadable } from './loading.js';

function withScripts(scripts: object, tasks: object) {
  return withConfig({ tasks }, { 'package.json': { scripts }, 'src/a': 'a' });
}

async function buildOf(line: string | undefined, build: object) {
  const files = {
    'package.json': { scripts: { build: line, other: 'other' } },
    'taskrunner.config.json': { tasks: { build } },
  };
  return (await loadable(files).load()).tasks.get('build');
}

describe('a task without a command', () => {
  it('runs the script of its name with hooks and arguments, and is cached', async () => {
    const scripts = {
      prebuild: 'echo pre >> log',
      build: 'mkdir -p dist; cp src/a dist; echo >> log $npm_lifecycle_event',
      postbuild: 'echo post >> log',
    };
    const p = withScripts(scripts, { build: { inputs: ['src'], outputs: ['dist'] } });
    for (let run = 0; run < 2; run++) expect((await p.run(['build', '--', 'x y'])).code).toBe(0);
    expect([p.read('log'), p.read('dist/a')]).toEqual(['pre\nbuild x y\npost\n', 'a']);
  });

  it('runs the script that it names, which a pattern does not take for a hook', async () => {
    const p = withScripts(
      { 'a:one': 'echo $WHO' },
      { 'a:two': { script: 'a:one', env: { WHO: 2 } } },
    );
    expect((await p.run(['a:*', '-s'], { env: { WHO: '1' } })).stdout).toBe('2\n1\n');
  });

  it('serves with the script itself, and not with its post hook', async () => {
    const p = withScripts(
      { predev: 'touch pre', dev: 'echo up; cat', postdev: 'true' },
      { dev: { service: true, ready: { log: 'up' } }, t: { needs: ['dev'], run: 'test -f pre' } },
    );
    expect((await p.run(['t'])).code).toBe(0);
  });

  it.each([
    { needs: ['other'] },
    { inputs: ['src'], script: false },
    { inputs: ['src'], steps: [] },
  ])('stays a group as %j', async (build) => {
    expect(await buildOf('tsc', build)).toMatchObject({ steps: [] });
  });

  it.each([
    'npm run other',
    'pnpm -r run other',
    'yarn run other',
    'vitest run',
    'tsc -p packages/taskrunner',
    'cp taskrunner.config.ts dist',
    'run-s a b',
  ])('runs the script %s, which does not call the runner', async (line) => {
    expect((await buildOf(line, { inputs: ['src'] }))?.steps).toHaveLength(1);
  });

  it.each([
    'taskrunner build',
    'run build',
    'CI=1 npx --yes taskrunner build',
    'pnpm exec taskrunner other',
    'tsc && ./node_modules/.bin/taskrunner other',
  ])('warns that it leaves out the script %s', async (line) => {
    expect(await buildOf(line, { inputs: ['src'], needs: ['^build'] })).toMatchObject({
      steps: [],
      warning: expect.stringContaining('because it calls taskrunner'),
    });
  });

  it.each([
    [undefined, { inputs: ['src'] }],
    [undefined, { outputs: ['dist'], needs: ['other'] }],
    ['taskrunner build', { inputs: ['src'], needs: ['other'] }],
  ])('is a group without a warning, given the script %s and %j', async (line, build) => {
    expect(await buildOf(line, build)).toMatchObject({ steps: [], warning: undefined });
  });

  it('warns that it has only inputs when it is named, and not when it is needed', async () => {
    const p = withScripts({}, { build: { inputs: ['src'] }, t: { needs: ['build'], run: 'true' } });
    expect((await p.run(['build'])).stderr).toContain('build has inputs but runs nothing');
    expect((await p.run(['t'])).stderr).not.toContain('warning');
  });

  it('warns under --silent that nothing makes its outputs', async () => {
    const { stderr } = await withScripts({}, { build: { outputs: ['dist'] } }).run(['build', '-s']);
    expect(stderr).toContain('build has outputs but runs nothing');
  });

  it.each([
    [{ script: 'othr' }, 'package.json has no script "othr"'],
    [{ script: true, run: 'tsc' }, '"script" cannot go together with "run"'],
    [{ script: true, on: 'me@web' }, "a script can't run on a host"],
    [{ script: false, service: true }, 'This service has nothing to run'],
  ])('is refused as %j', async (build, message) => {
    await expect(buildOf('tsc', build)).rejects.toThrow(message);
  });
});
