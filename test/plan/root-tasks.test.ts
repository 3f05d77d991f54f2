import { describe, expect, test } from 'vitest';
import { runnerCall } from '../../src/plan/runner-call.js';
import { chain, CONFIG, planned, ran, scripts } from '../workspace/noting-scripts.js';

const EVERYWHERE = ['app lint', 'zbase lint'];

function withRootScripts(own: Record<string, string>, packageTasks: object = { lint: {} }) {
  return chain(packageTasks, { 'package.json': { workspaces: ['packages/*'], scripts: own } });
}

describe('a line that only calls a runner', () => {
  test.each([
    ['turbo run lint', {}],
    ['pnpm exec turbo lint', {}],
    ['npx taskrunner -r lint', {}],
    [`turbo lint --filter='./apps/*' -F "!docs"`, { filters: ['./apps/*', '!docs'] }],
    ['turbo run lint --continue -- --fix .', { args: ['--fix', '.'], leftOut: ['--continue'] }],
    ['turbo watch lint --ui tui', { leftOut: ['watch', '--ui', 'tui'] }],
  ])('%s', (line, parts) => {
    expect(runnerCall(line, 'lint')).toEqual({ filters: [], args: [], leftOut: [], ...parts });
  });

  test.each([
    'turbo run lint test',
    'turbo run check',
    'turbo run lint && echo done',
    'turbo run lint\necho done',
    'turbo run lint --affected',
    'turbo run lint --filter=$APP',
    'CI=1 turbo run lint',
    'dotenv -- turbo run lint',
    'taskrunner -rk lint',
  ])('%j does more', (line) => {
    expect(runnerCall(line, 'lint')).toBeUndefined();
  });
});

describe('a name at the root', () => {
  test("means the root's own task, if that does work of its own", async () => {
    const p = withRootScripts({ lint: 'echo root >>"$LOG"' });
    for (const args of [['lint'], ['//#lint'], ['--filter', '//', 'lint']]) {
      expect(await ran(p, args)).toEqual(['root']);
    }
    expect(await ran(p, ['//#lint'], { cwd: 'packages/app' })).toEqual(['root']);
    expect((await ran(p, ['-r', 'lint'])).sort()).toEqual(EVERYWHERE);
  });

  test("keeps the filter and the arguments of the root's call, and names what it leaves out", async () => {
    const p = withRootScripts(
      { say: 'turbo run say --continue --filter=app -- a' },
      { say: 'echo' },
    );
    expect(await p.run(['say', '--', 'b'])).toMatchObject({
      code: 0,
      stdout: 'a b\n',
      stderr: expect.stringContaining('leaves out "--continue"'),
    });
  });

  test("refuses a wrong filter in the root's call, but still lists the task", async () => {
    const p = withRootScripts({ lint: 'turbo run lint --filter=gone' });
    expect(await p.run(['lint'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(`In the root's "lint": No package`),
    });
    expect(await p.run(['--list'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('lint'),
    });
  });

  test('is offered for completion', async () => {
    const env = { TASKRUNNER_COMPLETE: 'bash:taskrunner li', TASKRUNNER_COMPLETE_WORD: 'li' };
    expect((await withRootScripts({}).run([], { env })).stdout).toBe('words\nlint\n');
  });

  test('runs a script that does more than call turbo, and says so', async () => {
    const p = withRootScripts({ lint: 'echo first || turbo run lint' });
    expect(await p.run(['lint'])).toMatchObject({
      stdout: 'first\n',
      stderr: expect.stringContaining('taskrunner -r lint'),
    });
  });

  test("means the packages' tasks inside the root's script of that name", async () => {
    const p = withRootScripts({ lint: 'echo root >>"$LOG" && "$R" -j 1 lint' });
    expect(await ran(p, ['lint'])).toEqual(['root', ...EVERYWHERE]);
  });

  test('means the same in needs, in default and in a pattern', async () => {
    const config = {
      default: 'check',
      tasks: { check: { needs: ['lint'] } },
      packageTasks: { lint: {} },
    };
    const p = chain({}, { [CONFIG]: config });
    for (const args of [[], ['li*']]) expect((await ran(p, args)).sort()).toEqual(EVERYWHERE);
  });

  test("leaves the root's script alone without packageTasks", async () => {
    const p = withRootScripts({ lint: 'turbo run lint' });
    p.write({ [CONFIG]: {} });
    expect(await planned(p, ['lint'])).toEqual({ lint: [] });
  });
});

test("//#name gives settings to the root's script, and packages can need it", async () => {
  const p = withRootScripts(scripts('setup', 'fetch').scripts, {
    '//#setup': { needs: ['fetch'] },
    lint: { needs: ['//#setup'] },
  });
  expect(await planned(p, ['lint'], { cwd: 'packages/app' })).toEqual({
    '//#fetch': [],
    '//#setup': ['//#fetch'],
    lint: ['//#setup'],
  });
});
