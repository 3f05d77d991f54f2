import { expect, test } from 'vitest';
import { project, withConfig } from '../harness/project.js';
import { commitAll } from '../workspace/sample-workspace.js';
import './untraced.js';

function workspace() {
  const member = (name: string, dependencies = {}) => ({
    [`packages/${name}/package.json`]: { name, dependencies, scripts: { lint: `echo ${name}` } },
    [`packages/${name}/index.js`]: '',
  });
  const p = project({
    'package.json': { workspaces: ['packages/*'] },
    '.gitignore': 'dist\n.env\n',
    'taskrunner.config.json': { packageTasks: { lint: { cache: true, inputs: ['!**/*.md'] } } },
    ...member('ui'),
    ...member('web', { ui: '*' }),
    ...member('docs'),
  });
  commitAll(p.root);
  return p;
}

test.each([
  ['packages/ui/index.js', ['ui', 'web'], true],
  ['packages/web/index.js', ['web'], true],
  ['scripts/lint.js', ['docs', 'ui', 'web'], true],
  ['README.md', [], true],
  ['packages/ui/dist/index.js', [], true],
  ['.env', ['docs', 'ui', 'web'], false],
])('under cache: true, %s counts for %j', async (file, names, isSeenByGit) => {
  const p = workspace();
  await p.run(['-r', 'lint']);
  p.write({ [file]: 'changed' });
  const missed = async (args: string[], form: RegExp) =>
    (await p.run([...args, '--why', 'lint'])).stdout.match(form)?.sort() ?? [];
  expect(await missed(['-r'], /^\w+(?=#lint would run)/gm)).toEqual(names);
  expect(await missed(['--affected', 'HEAD'], /^\w+(?=#lint)/gm)).toEqual(isSeenByGit ? names : []);
});

test('all packages share one call of git, and the files that the run writes are no inputs', async () => {
  const p = workspace();
  const calls = project();
  const line = `GIT_TRACE=${calls.path('log')} $R -r lint --report run.json 2> out.txt`;
  await p.shell(`${line}; rm ${calls.path('log')}; ${line}`);
  expect(p.read('out.txt').match(/#lint cached/g)).toHaveLength(3);
  expect(calls.read('log').match(/git ls-files/g)).toHaveLength(1);
});

test('--watch reruns a task when a package that it uses changes', async () => {
  const p = workspace();
  const watch = p.start(['--watch', '--filter', 'web', 'lint']);
  await watch.waitFor(/Waiting for changes/);
  p.write({ 'packages/ui/index.js': 'changed' });
  await watch.waitFor(/Waiting for changes[^]*Waiting for changes/);
  expect((await p.run(['--why', '--filter', 'web', 'lint'])).stdout).toBe('web#lint is cached.\n');
});

test('--cache takes the tasks that say nothing, and --no-cache leaves the store alone', async () => {
  const tasks = { off: { run: 'true', cache: false }, asks: { run: 'true', confirm: true } };
  const p = withConfig({ tasks }, { 'package.json': { scripts: { lint: 'true' } } });
  const hits = async (flag: string) =>
    (await p.run([flag, '--yes', 'lint', 'off', 'asks'])).stderr.match(/\w+(?= cached\b)/g) ?? [];
  await hits('--no-cache');
  expect(await hits('--cache')).toEqual([]);
  expect(await hits('--cache')).toContain('lint');
  expect((await p.run(['--cache', '--why', 'lint', 'off', 'asks'])).stdout).toMatch(
    /^lint is cached.\noff would run.*\nasks would run/,
  );
  expect(await hits('--no-cache')).toEqual([]);
  expect((await p.run(['--cache', '--dry-run', 'lint'])).stdout).toContain('cache: true');
  expect((await p.run(['--no-cache', '--emit', 'gitlab', 'lint'])).stdout).toContain('--no-cache');
});

test("a needed task's parameter called cache keeps its flags", async () => {
  const image = { run: 'echo $PARAM_CACHE', params: { cache: { type: 'boolean', default: true } } };
  const p = withConfig({ tasks: { image, deploy: { needs: ['image'] } } });
  expect((await p.run(['deploy', '--no-cache'])).stdout).toContain('false');
});
