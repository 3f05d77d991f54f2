import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { REPOSITORY } from '../harness/environment.js';
import type { ProgramOptions } from '../harness/program.js';
import { project, type TestProject, withConfig } from '../harness/project.js';
import { BUILD, entriesIn } from './rig.js';

const SOURCES = { 'src/a': 'one' };
const COUNTED = { ...BUILD, run: `echo >> runs; ${BUILD.run}` };
/** Builds, and then waits for as long as the file `hold` exists. */
const HELD = {
  ...BUILD,
  run: `${COUNTED.run}; echo built; while [ -e hold ]; do sleep 0.02; done`,
};

const runsIn = (p: TestProject) => (p.exists('runs') ? p.read('runs').length : 0);

/** Whether a command that succeeds ran the task. */
async function ran(p: TestProject, args = ['build'], options?: ProgramOptions): Promise<boolean> {
  const before = runsIn(p);
  const { code, stderr } = await p.run(args, options);
  expect(code, stderr).toBe(0);
  return runsIn(p) > before;
}

async function startHeld() {
  const p = withConfig({ tasks: { build: HELD } }, { ...SOURCES, hold: '' });
  const first = p.start(['build']);
  await first.waitFor('built');
  return { p, first, letGo: () => rmSync(p.path('hold')) };
}

test('a hit restores the outputs, replays each stream as the mode asks, and is reported', async () => {
  const steps = [
    `${COUNTED.run}; echo out; echo err >&2`,
    { run: 'echo hushed', output: 'quiet' },
    { task: 'inner' },
  ];
  const p = withConfig(
    { tasks: { inner: 'echo called', build: { ...BUILD, run: undefined, steps } } },
    SOURCES,
  );
  await ran(p);
  rmSync(p.path('dist'), { recursive: true });
  expect(await p.run(['build', '-s', '--report', 'run.json'])).toMatchObject({
    code: 0,
    stdout: 'out\ncalled\n',
    stderr: 'err\n',
  });
  expect(JSON.parse(p.read('run.json')).tasks[0]).toMatchObject({
    name: 'build',
    status: 'cached',
  });
  expect((await p.run(['build', '-q'])).stdout).toBe('');
  expect([runsIn(p), p.read('dist/a')]).toEqual([1, 'one']);
});

test('a dry run, --why and a failure never count as done; --force and --clear-cache undo it', async () => {
  const p = withConfig(
    { tasks: { build: { ...BUILD, run: `${COUNTED.run}; test -e works` } } },
    SOURCES,
  );
  expect([await ran(p, ['build', '--dry-run']), await ran(p, ['--why', 'build'])]).toEqual([
    false,
    false,
  ]);
  expect((await p.run(['build'])).code).toBe(1);
  p.write({ works: '' });
  expect([await ran(p), await ran(p), await ran(p, ['build', '--force'])]).toEqual([
    true,
    false,
    true,
  ]);
  expect([await ran(p, ['--clear-cache']), await ran(p)]).toEqual([false, true]);
});

test('a forced run that fails takes the earlier success back', async () => {
  const p = withConfig({ tasks: { build: { run: 'test ! -e broken', inputs: [] } } });
  await ran(p);
  p.write({ broken: '' });
  expect([(await p.run(['build', '--force'])).code, (await p.run(['build'])).code]).toEqual([1, 1]);
});

test('a failure that was allowed never counts as done', async () => {
  const p = withConfig({
    tasks: { build: { inputs: [], steps: ['echo >> runs', { run: 'false', allowFailure: true }] } },
  });
  expect([await ran(p), await ran(p)]).toEqual([true, true]);
});

test.each(['SIGINT', 'SIGKILL'] as const)(
  'after %s half-way, the next run takes the lock and runs',
  async (signal) => {
    const { p, first, letGo } = await startHeld();
    first.kill(signal);
    expect((await first.ended).signal).toBe(signal);
    letGo();
    expect([await ran(p), await ran(p)]).toEqual([true, false]);
  },
);

test('a resumed task keeps what its earlier steps made, and is not stored', async () => {
  const p = withConfig(
    { tasks: { build: { ...BUILD, run: undefined, steps: [BUILD.run, 'test -e works'] } } },
    SOURCES,
  );
  expect((await p.run(['build'])).code).toBe(1);
  p.write({ works: '' });
  await ran(p, ['build', '--resume']);
  expect([p.read('dist/a'), entriesIn(p.path('.taskrunner/cache'))]).toEqual(['one', []]);
});

test('of two runs at once, one waits and gets a hit; a waiting run can be interrupted', async () => {
  const { p, first, letGo } = await startHeld();
  const [second, third] = [p.start(['build']), p.start(['build'])];
  for (const waiter of [second, third]) await waiter.waitFor(`in process ${first.child.pid}`);
  third.kill('SIGINT');
  expect((await third.ended).signal).toBe('SIGINT');
  letGo();
  for (const { ended } of [first, second])
    expect(await ended).toMatchObject({ code: 0, stdout: 'built\n' });
  expect(runsIn(p)).toBe(1);
});

test('a task that starts itself in another run does not wait for itself', async () => {
  const run = 'if [ -z "$INNER" ]; then INNER=1 "$R" build -- again; else echo "$@"; fi';
  const p = withConfig({ tasks: { build: { run, inputs: [] } } });
  expect(await p.run(['build'])).toMatchObject({ code: 0, stdout: 'again\n' });
});

test('an input that is edited while the task runs keeps it from being stored', async () => {
  const { p, first, letGo } = await startHeld();
  p.write({ 'src/a': 'two' });
  letGo();
  expect(await first.ended).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('src/a changed while it ran'),
  });
  expect(entriesIn(p.path('.taskrunner/cache'))).toEqual([]);
});

test("when the disk takes no more, the task's result stands, with a warning", async () => {
  const p = withConfig({ tasks: { build: { run: 'seq 200000', inputs: [] } } });
  const { code, stdout, stderr } = await p.shell('ulimit -f 1000; "$R" build');
  expect([code, stdout.endsWith('\n200000\n')]).toEqual([0, true]);
  expect(stderr).toContain('build was not cached: EFBIG');
  expect(entriesIn(p.path('.taskrunner/cache'))).toEqual([]);
});

test('--why names the command, argument, parameter or variable that makes it run', async () => {
  const build = {
    run: 'echo >> runs; :',
    inputs: [],
    inputEnv: ['API'],
    params: { mode: { default: 'a' } },
    env: { OWN: 1 },
  };
  const p = withConfig(
    { envFiles: ['.env'], tasks: { build } },
    { '.env': 'FILED=1\nOVERRIDDEN=1' },
  );
  await ran(p, ['build'], { env: { OVERRIDDEN: '0' } });
  p.write({
    '.env': 'FILED=2\nOVERRIDDEN=2',
    'taskrunner.config.json': {
      envFiles: ['.env'],
      tasks: { build: { ...build, run: `${build.run} x`, env: { OWN: 2 } } },
    },
  });
  const [args, env] = [
    ['build', '--mode', 'b', '--', 'x'],
    { API: 'x', OVERRIDDEN: '0', UNDECLARED: 'x' },
  ];
  const { stdout } = await p.run(['--why', ...args], { env });
  const parts = [
    'command',
    'arguments',
    'parameter mode',
    'variable API',
    'variable FILED',
    'variable OWN',
  ];
  expect(stdout.trim().split('\n  ').slice(1).sort()).toEqual(
    parts.map((part) => `the ${part} changed`).sort(),
  );
  expect([await ran(p, args, { env }), await ran(p, args, { env })]).toEqual([true, false]);
});

test.each([
  ["import { word } from './helper';", 'word'],
  ['', "(await import('./helper.ts')).word"],
])("an edit to a function's helper makes it run, and no other task: %s %s", async (head, word) => {
  const config = `${head} export default { tasks: { plain: { run: 'echo >> runs', inputs: [] }, say: { needs: ['plain'], inputs: [], run: async () => console.log(${word}) } } };`;
  const p = project({ 'taskrunner.config.ts': config, 'helper.ts': "export const word = 'one';" });
  await p.run(['say']);
  expect(await p.run(['say'])).toMatchObject({
    stdout: 'one\n',
    stderr: expect.stringMatching(/say.*cached/),
  });
  p.write({ 'helper.ts': "export const word = 'two';" });
  expect([(await p.run(['say'])).stdout, runsIn(p)]).toEqual(['two\n', 1]);
});

test('no secret is stored in the clear', async () => {
  const build = { run: 'echo "$TOKEN $TASKRUNNER_CACHE_TOKEN"', inputs: [], inputEnv: ['TOKEN'] };
  const p = withConfig({ secrets: { TOKEN: { env: 'SOURCE' } }, tasks: { build } });
  await ran(p, ['build'], {
    env: { SOURCE: 'very-secret', TASKRUNNER_CACHE_TOKEN: 'also-secret' },
  });
  expect(entriesIn(p.path('.taskrunner/cache'))).toHaveLength(1);
  expect((await p.shell('grep -ral -e -secret .taskrunner')).stdout).toBe('');
});

test('a package has one key wherever the run starts, and it holds the lockfile above', async () => {
  const taskrunner = {
    tasks: { build: { needs: ['^build'], run: 'echo >> ../../runs', inputs: ['package.json'] } },
  };
  const p = project({
    'package.json': { workspaces: ['packages/*'] },
    'package-lock.json': {},
    'packages/lib/package.json': { name: 'lib', version: '1.0.0', taskrunner },
    'packages/app/package.json': { name: 'app', dependencies: { lib: '*' }, taskrunner },
  });
  expect([await ran(p, ['-r', 'build']), await ran(p, ['build'], { cwd: 'packages/app' })]).toEqual(
    [true, false],
  );
  p.write({ 'package-lock.json': { changed: true } });
  expect((await p.run(['--why', 'build'], { cwd: 'packages/lib' })).stdout).toContain(
    '../../package-lock.json changed',
  );
});

test('the files of the packages that ^build passes over are in the key', async () => {
  const build = { needs: ['^build'], run: 'echo >> ../../runs', inputs: [] };
  const p = project({
    'package.json': { workspaces: ['packages/*'] },
    'packages/app/package.json': {
      name: 'app',
      dependencies: { ui: '*', built: '*', far: '*' },
      taskrunner: { tasks: { build } },
    },
    'packages/ui/package.json': { name: 'ui', dependencies: { base: '*' } },
    'packages/base/package.json': { name: 'base', devDependencies: { ui: '*' } },
    'packages/built/package.json': {
      name: 'built',
      taskrunner: { tasks: { build: { inputs: ['src'] } } },
    },
    'node_modules/far/package.json': {},
  });
  await p.shell('ln -s ../packages/ui ../packages/base ../packages/built node_modules');
  const ranAfter = (file: string) => {
    p.write({ [file]: 'new' });
    return ran(p, ['-r', 'build']);
  };
  await ran(p, ['-r', 'build']);
  for (const file of ['ui/node_modules/x', 'built/notes', '../node_modules/far/x'])
    expect(await ranAfter(`packages/${file}`), file).toBe(false);
  for (const file of ['ui/index.js', 'base/src/index.js'])
    expect(await ranAfter(`packages/${file}`), file).toBe(true);
});

test('overlapping outputs are refused before anything runs', async () => {
  const p = withConfig(
    { tasks: { build: COUNTED, types: { run: 'true', outputs: ['dist/types'] } } },
    SOURCES,
  );
  expect(await p.run(['build'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('overlaps dist/types'),
  });
  expect(runsIn(p)).toBe(0);
});

test('the examples in the docs do what the page says', async () => {
  const page = readFileSync(join(REPOSITORY, 'docs/caching.md'), 'utf8');
  const examples = [...page.matchAll(/```\w+\n(?:\/\/|#) (taskrunner\.config\.\w+)\n([^]*?)```/g)];
  const tasks = ['test', 'count', 'build'];
  expect(examples).toHaveLength(tasks.length);
  for (const [index, [, file = '', text = '']] of examples.entries()) {
    const [p, task = ''] = [project({ [file]: text, 'src/a.txt': 'hello\n' }), tasks[index]];
    expect((await p.run([task])).code).toBe(0);
    expect((await p.run(['--why', task])).stdout).toContain(`${task} is cached.`);
    if (index > 0) continue;
    p.write({ 'src/a.txt': 'hello again\n' });
    const { stdout } = await p.run(['--why', task], { env: { API_URL: 'other' } });
    expect(page).toContain(`\`\`\`text\n${stdout}\`\`\``);
  }
});
