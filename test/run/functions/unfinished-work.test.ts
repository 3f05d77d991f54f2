import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { project } from '../../harness/project.js';

function withFunction(body: string, files = {}) {
  const config = `import cp from 'node:child_process';
    import fs from 'node:fs';
    import zlib from 'node:zlib';
    export default { tasks: { t: () => ${body} } };`;
  return project({ 'taskrunner.config.js': config, ...files });
}

test.each([
  "fs.createReadStream('big').pipe(fs.createWriteStream('copy'))",
  "fs.createReadStream('big').pipe(zlib.createGzip()).pipe(zlib.createGunzip()).pipe(fs.createWriteStream('copy'))",
  "{ fs.createReadStream('big').pipe(fs.createWriteStream('copy')); }",
  "{ fs.promises.readFile('big').then((data) => fs.promises.writeFile('copy', data)); }",
  "cp.spawn('sh', ['-c', 'sleep 0.2; cp big copy'])",
])('the work of %s is finished before its task ends', async (body) => {
  const big = randomBytes(8_000_000);
  const p = withFunction(body, { big });
  const { code, stderr } = await p.run(['t', '--silent']);
  expect([code, stderr]).toEqual([0, '']);
  expect(readFileSync(p.path('copy')).equals(big)).toBe(true);
});

test.each([
  ["fs.createReadStream('missing')", 1, 'ENOENT'],
  ["cp.exec('exit 7')", 7, 'exited with code 7'],
  ["cp.spawn('no-such-program')", 1, 'ENOENT'],
])('the failure of %s is the failure of its task', async (body, exitCode, said) => {
  const { code, stderr } = await withFunction(body).run(['t']);
  expect([code, stderr]).toEqual([exitCode, expect.stringContaining(said)]);
});

test.each([
  "fs.createWriteStream('never-ended')",
  "fs.createReadStream('taskrunner.config.js').pipe(process.stdout)",
])('%s, which never ends, holds nothing up', async (body) => {
  expect((await withFunction(body).run(['t'])).code).toBe(0);
});

test.each([
  ['', true],
  ['child.unref(); return child;', false],
])(
  'a child that nothing waits for gets a warning, unless it is let go: %s',
  async (more, warns) => {
    const p = withFunction(`{
    const child = cp.spawn('sleep', ['300'], { stdio: 'ignore' });
    fs.writeFileSync('pid', String(child.pid)); ${more} }`);
    const { code, stderr } = await p.run(['t']);
    onTestFinished(() => void process.kill(Number(p.read('pid')), 'SIGKILL'));
    expect([code, stderr.includes('nothing waited for it')]).toEqual([0, warns]);
  },
);
