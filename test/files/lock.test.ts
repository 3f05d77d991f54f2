import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test, vi } from 'vitest';
import { type Lock, tryLock, waitForLock } from '../../src/files/lock.js';
import { REPOSITORY } from '../harness/environment.js';
import { project } from '../harness/project.js';

function take(file: string, note = 'a note'): Lock {
  const outcome = tryLock(file, note);
  if ('holder' in outcome) throw new Error(`Held by ${outcome.holder.note}`);
  return outcome;
}

/** Takes a lock, and rewrites its claim. */
function claimed(changes: object | string) {
  const file = project().path('lock');
  take(file);
  const claim = join(file, ...readdirSync(file));
  const own = JSON.parse(readFileSync(claim, 'utf8')) as object;
  writeFileSync(
    claim,
    typeof changes === 'string' ? changes : JSON.stringify({ ...own, ...changes }),
  );
  return { file, claim };
}

test('a lock keeps out its own process too, names its holder, and leaves nothing behind', () => {
  const p = project();
  const lock = take(p.path('locks/deploy'), 'deploy v1');
  expect(tryLock(p.path('locks/deploy'), 'deploy v2')).toEqual({
    holder: {
      pid: process.pid,
      user: userInfo().username,
      note: 'deploy v1',
      since: expect.stringMatching(/^\d{4}-.*Z$/),
    },
  });
  lock.release();
  expect(readdirSync(p.path('locks'))).toEqual([]);
});

test("a second release doesn't free the next holder's lock", () => {
  const file = project().path('lock');
  const first = take(file);
  first.release();
  take(file, 'second');
  first.release();
  expect(tryLock(file, 'third')).toMatchObject({ holder: { note: 'second' } });
});

test('a waiter hears of the holder once, gets the lock when it is free, and can give up', async () => {
  const file = project().path('lock');
  const held = take(file);
  const [onWait, controller] = [vi.fn(), new AbortController()];
  const patient = waitForLock(file, 'patient', { onWait });
  const hasty = waitForLock(file, 'hasty', { signal: controller.signal });
  controller.abort(new Error('enough'));
  await expect(hasty).rejects.toThrow('enough');
  held.release();
  await patient;
  expect(onWait).toHaveBeenCalledTimes(1);
  expect(tryLock(file, 'late')).toMatchObject({ holder: { note: 'patient' } });
});

test.each([
  ['whose pid now belongs to another process', { identity: 'an earlier boot/1' }],
  ['whose claim was cut short by a power failure', ''],
])('a lock %s is taken over', (_, changes) => {
  expect(tryLock(claimed(changes).file, 'next')).toHaveProperty('release');
});

test('a holder on another machine counts as alive until its heartbeat stops', () => {
  const { file, claim } = claimed({ machine: 'elsewhere', identity: 'unknown here' });
  expect(tryLock(file, 'next')).toHaveProperty('holder');
  const past = new Date(Date.now() - 120_000);
  utimesSync(claim, past, past);
  expect(tryLock(file, 'next')).toHaveProperty('release');
});

test('when a holder is killed, the processes that take over hold it one at a time', async () => {
  const p = project();
  buildSync({
    entryPoints: [join(REPOSITORY, 'fixtures/cache/contend-for-lock.ts')],
    outfile: p.path('contend.mjs'),
    bundle: true,
    platform: 'node',
    format: 'esm',
    // execa has CommonJS dependencies.
    banner: {
      js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);",
    },
  });
  const contend = (rounds: string) =>
    p.program([process.execPath, 'contend.mjs', 'lock', 'log', rounds]);
  const holder = contend('hold');
  await holder.waitFor('holding');
  const contenders = Array.from({ length: 5 }, () => contend('40'));
  await Promise.all(contenders.map((contender) => contender.waitFor('waiting')));
  expect(p.exists('log')).toBe(false);
  holder.kill('SIGKILL');
  for (const { ended } of contenders) expect(await ended).toMatchObject({ code: 0, stderr: '' });
  expect(p.read('log')).toMatch(/^(?:in (\d+)\nout \1\n){200}$/);
});
