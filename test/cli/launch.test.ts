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

function codeCacheFile(p: TestProject): string {
  const folder = p.path('user-cache/taskrunner/code');
  return join(folder, readdirSync(folder).join());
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

test('the code of a run replaces that of a list, and later runs use it as it is', async () => {
  const p = withConfig({ tasks: { t: 'echo ran' } });
  const run = install(p);
  // The file is replaced by a rename, so its inode tells whether it was written again.
  const inodeAfter = async (args: string) => {
    expect((await run(args)).code).toBe(0);
    return statSync(codeCacheFile(p)).ino;
  };
  const listed = await inodeAfter('--list');
  expect(await inodeAfter('--list')).toBe(listed);
  const ran = await inodeAfter('t');
  expect(ran).not.toBe(listed);
  expect([await inodeAfter('t'), await inodeAfter('--list')]).toEqual([ran, ran]);
});

test.each<[string, (bytes: Buffer) => Buffer]>([
  ['was cut short', (bytes) => bytes.subarray(0, 10_000)],
  ['is empty', () => Buffer.alloc(0)],
  ['has a zeroed block', (bytes) => bytes.fill(0, bytes.length >> 1, (bytes.length >> 1) + 4096)],
  ['has one wrong byte', (bytes) => bytes.fill(~bytes[20_000], 20_000, 20_001)],
])('a code cache that %s is made again', async (_name, damage) => {
  const p = withConfig({ tasks: { t: 'echo ran' } });
  const run = install(p);
  await run('t');
  const file = codeCacheFile(p);
  const damaged = damage(readFileSync(file));
  writeFileSync(file, damaged);
  expect(await run('t')).toMatchObject({ stdout: 'ran\n', code: 0 });
  expect(readFileSync(file).equals(damaged)).toBe(false);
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

test('a patch that keeps the size of the bundle takes effect too', async () => {
  const p = withConfig({ tasks: { t: 'echo ran' } });
  const run = install(p);
  appendFileSync(p.path('install', CORE), 'console.log("old patch");');
  await run('t');
  p.write({ [`install/${CORE}`]: p.read(`install/${CORE}`).replace('old patch', 'new patch') });
  expect(await run('t --silent')).toMatchObject({ stdout: 'new patch\nran\n', code: 0 });
});
