import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { BIN } from '../harness/environment.js';
import { installedTools } from '../harness/prerequisites.js';
import { isAlive } from '../harness/processes.js';
import { type TestProject, withConfig } from '../harness/project.js';
import { until } from '../harness/shell-lines.js';

let bun = '';
beforeAll(async () => {
  const builds = join(await installedTools('managers'), '@oven');
  bun = join(builds, readdirSync(builds)[0] ?? '', 'bin', 'bun');
}, 120_000);

const start = (p: TestProject, ...args: string[]) => p.program([bun, BIN, ...args]);

test('Bun runs a TypeScript config with a service, late output and a cache hit', async () => {
  const p = withConfig(`{ tasks: {
    web: { service: true, run: 'sleep 0.1; echo up; cat', ready: { log: 'up' } },
    build: { run: 'sleep 0.1; seq 50000 > /dev/stdout; echo x >> ran', inputs: [] as string[] },
    t: { needs: ['web', 'build'], run: () => console.log('in', typeof Bun) },
  } }`);
  for (let round = 0; round < 2; round++) {
    const { code, stdout } = await start(p, 't').ended;
    expect([code, stdout.match(/^\[build\] \d+$/gm)?.length]).toEqual([0, 50_000]);
    expect(stdout).toContain('in object');
  }
  expect(p.read('ran')).toBe('x\n');
});

test.each(['SIGINT', 'SIGKILL'] as const)('Bun leaves no process after %s', async (signal) => {
  const p = withConfig({ tasks: { t: 'sleep 300 & echo $! > pid; sleep 0.2; echo going; wait' } });
  const run = start(p, 't');
  await run.waitFor('going\n');
  run.kill(signal);
  expect((await run.ended).signal).toBe(signal);
  await expect.poll(() => isAlive(p.read('pid')), { timeout: 20_000 }).toBe(false);
});

test('a daemon can go on printing after Bun has ended', async () => {
  const daemon = `(${until('go')}; for n in 1 2 3; do sleep 0.1; echo $n; done; touch survived) &`;
  const p = withConfig({ tasks: { t: daemon } });
  expect((await start(p, 't').ended).code).toBe(0);
  p.write({ go: '' });
  await expect.poll(() => p.exists('survived'), { timeout: 20_000 }).toBe(true);
});

test('Bun refuses pty', async () => {
  const p = withConfig({ tasks: { t: { pty: true, run: 'touch ran' } } });
  const { code, stderr } = await start(p, 't').ended;
  expect([code, p.exists('ran')]).toEqual([2, false]);
  expect(stderr).toContain('does not work under Bun');
});

test('the .env that Bun loads by itself reaches no command', async () => {
  const config = { envFiles: ['listed'], tasks: { t: 'echo "[$A][$B][$LANG]"' } };
  const p = withConfig(config, { '.env': 'A=unasked\nB=unasked\nLANG=unasked', listed: 'A=k$z' });
  expect((await start(p, 't').ended).stdout).toBe('[k$z][][C.UTF-8]\n');
});
