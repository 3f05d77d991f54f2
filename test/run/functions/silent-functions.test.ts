import { describe, expect, it } from 'vitest';
import { project } from '../../harness/project.js';

/** Each function is a task of one config, so that one run tries them all. */
function withFunctions(tasks: readonly string[]) {
  const config = `import cp from 'node:child_process';
    import fs from 'node:fs';
    import { sh } from 'taskrunner';
    const LINE = 'npm run build';
    const later = (file, then) => { setTimeout(() => { fs.writeFileSync(file, ''); then(); }, 50); };
    const folderOf = (context) => context.cwd;
    const ignore = () => console.log('ignored');
    export default { tasks: { ${tasks.map((task, index) => `t${index}: ${task}`).join(',\n')} } };`;
  return project({ 'taskrunner.config.js': config });
}

describe('what a function returns', () => {
  it('gets a warning under --silent if it looks like a command', async () => {
    const tasks = [
      "() => 'touch done'",
      "() => 'node'",
      '({ cwd }) => `not-installed --out ${cwd}`',
      "async ({ capture }) => { const v = await capture('echo 1'); return `git tag v${v}`; }",
      "() => 'systemctl restart app'",
      "() => 'CI=1 npm test'",
      "() => './deploy.sh --now'",
      "() => ['node', 'build.js']",
      "() => ['npm ci', 'npm test']",
      '() => [sh`true`, sh`true`]',
      '() => LINE',
      "{ if: () => 'test -f nothing', run: 'true' }",
    ];
    const { code, stderr } = await withFunctions(tasks).run(['t*', '--silent']);
    expect(stderr.match(/t\d+(?=: .*was not run)/g)).toEqual(tasks.map((_, index) => `t${index}`));
    expect(code).toBe(0);
  });

  it('gets none if it is an ordinary result', async () => {
    const tasks = [
      ...[
        'done',
        'ok',
        'true',
        'test passed',
        'file written',
        'node finished',
        'built 3 files',
        'Use --force',
        'dist/a.js',
        '',
      ].map((text) => `() => '${text}'`),
      "() => ['a', 'b']",
      '() => [1, 2]',
      "({ capture }) => capture('echo echo -n a')",
      "() => cp.execSync('echo npm test').toString()",
      "{ steps: [{ run: () => 'npm test', capture: 'LINE' }] }",
      "{ env: { LINE: 'npm test' }, if: ({ env }) => env.LINE, run: 'true' }",
    ];
    expect(await withFunctions(tasks).run(['t*', '-s'])).toMatchObject({ code: 0, stderr: '' });
  });
});

describe('a function with a callback', () => {
  it('ends when its work is done', async () => {
    const tasks = [
      "(done) => later('F', done)",
      "function (cb) { later('F', () => cb(null)); }",
      "finish => later('F', finish)",
      "async (done) => { await null; later('F', done); }",
      "(x) => { Promise.resolve().then(() => later('F', () => x())); }",
      "(done) => { later('F', () => {}); }",
      "({ cwd }, done) => later('F', done)",
      "later.bind(null, 'F')",
    ].map((call, index) => `{ steps: [${call}, 'test -f F'] }`.replaceAll('F', `f${index}`));
    expect(await withFunctions(tasks).run(['t*', '-s'])).toMatchObject({ code: 0, stderr: '' });
  });

  it.each([
    ["(done) => later('f', () => done(new Error('broken')))", 'broken'],
    ["(k) => fs.readFile('missing', k)", 'ENOENT'],
    ["(done) => done('a text')", 'a text'],
    ['(done) => { if (LINE === 1) done(); }', 'never called it'],
  ])('fails as %s', async (call, message) => {
    const { code, stderr } = await withFunctions([call]).run(['t0']);
    expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
  });

  it('is told from one that hands its context on, even while a service runs', async () => {
    const steps = [
      '(c) => folderOf(c)',
      '(c) => ignore(c)',
      "(done) => { console.log('done'); }",
      '(c) => ({ ...c }).exec("true")',
    ];
    const p = withFunctions([
      "{ service: true, run: 'cat' }",
      `{ needs: ['t0'], steps: [${steps.join()}] }`,
    ]);
    expect((await p.run(['t1'])).code).toBe(0);
  });
});
