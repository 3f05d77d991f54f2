import {
  appendFileSync,
  cpSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { REPOSITORY } from '../harness/environment.js';
import { type TestProject, withConfig } from '../harness/project.js';

const CORE = 'dist/bundle/core.cjs';

/** Copies the built command into the project, and gives a way to run that copy. */
function install(p: TestProject, folder = 'install') {
  for (const part of ['bin', 'dist/bundle'])
    cpSync(join(REPOSITORY, part), p.path(folder, part), { recursive: true });
  const env = { XDG_CACHE_HOME: p.path('user-cache') };
  return (args: string) => p.shell(`node ${folder}/bin/taskrunner.cjs ${args}`, { env });
}

/** The inode of each part's code cache, which changes when it is written again. */
function codeCaches(p: TestProject): Record<string, number> {
  const folder = p.path('user-cache/taskrunner/code');
  return Object.fromEntries(
    readdirSync(folder).map((name) => [name.replace(/.*-/, ''), statSync(join(folder, name)).ino]),
  );
}

test("two installs that share a user's cache each keep their own frames out of an error", async () => {
  const p = withConfig(`{ tasks: { t: () => { throw new Error('broken'); } } }`);
  const [one, other] = [install(p, 'one'), install(p, 'other')];
  for (const run of [one, other, other]) {
    const { stderr } = await run('t');
    expect(stderr).toContain('taskrunner.config.ts:2');
    expect(stderr).not.toContain('core.cjs');
  }
});

test('a run compiles only the parts that it needs, and the next one takes their kept code', async () => {
  const p = withConfig({ tasks: { t: 'echo ran', cached: { run: 'echo made', inputs: [] } } });
  const run = install(p);
  await run('t');
  expect(Object.keys(codeCaches(p))).toEqual(['start']);
  await run('-p cached');
  const kept = codeCaches(p);
  expect(Object.keys(kept).sort()).toEqual(['cache', 'flags', 'start']);

  expect((await run('-p cached')).stderr).toContain('cached cached');
  expect(codeCaches(p)).toEqual(kept);
});

test('a code cache that was cut short is made again', async () => {
  const p = withConfig({ tasks: { t: 'echo ran' } });
  const run = install(p);
  await run('t');
  const folder = p.path('user-cache/taskrunner/code');
  const file = join(folder, readdirSync(folder).join());
  writeFileSync(file, readFileSync(file).subarray(0, 10_000));
  expect(await run('t')).toMatchObject({ stdout: 'ran\n', code: 0 });
  expect(statSync(file).size).toBeGreaterThan(10_000);
});

test('a task that removes the install still has its failure told, and can be resumed', async () => {
  const steps = ['echo first; rm -r install', 'test -e mended || exit 3'];
  const p = withConfig({ tasks: { t: { steps } } });
  const failed = await install(p)('t');
  expect(failed.code).toBe(3);
  expect(failed.stderr).not.toMatch(/Cannot find|ENOENT/);

  p.write({ mended: '' });
  expect(await p.run(['t', '--resume'])).toMatchObject({ stdout: '', code: 0 });
});

test('a patched bundle runs as patched, whatever code was kept before', async () => {
  const p = withConfig({ tasks: { t: 'echo ran' } });
  const run = install(p);
  await run('t');
  appendFileSync(p.path('install', CORE), 'console.log("patched");');
  expect(await run('t --silent')).toMatchObject({ stdout: 'patched\nran\n', code: 0 });
});
