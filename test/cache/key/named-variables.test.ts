import { expect, test } from 'vitest';
import { namedVariables } from '../../../src/cache/key/named-variables.js';
import { projectFromConfig } from '../../../src/config/load-project.js';
import { sh } from '../../../src/model/shell/shell-template.js';
import { project } from '../../harness/project.js';
import { rig } from '../rig.js';

const SET = ['A', 'B', 'HOME', 'PATH', 'PWD', 'VITE_URL', 'NEXT_PUBLIC_URL', 'npm_package_name'];

async function named(build: object | string, manifest = {}): Promise<string[]> {
  const loaded = await projectFromConfig({ tasks: { build } }, project().root);
  const task = loaded.tasks.get('build');
  if (!task) throw new Error('The config has no build.');
  return namedVariables({ task, project: { ...loaded, manifest } }, new Set(SET)).sort();
}

test.each<[object | string, string[]]>([
  ['echo $A "${B:-x}" ${#UNSET}', ['A', 'B', 'UNSET']],
  ['echo %A% $((B + 1))', ['A', 'B']],
  [`node -p 'process.env.A + process.env["UNSET"]'`, ['A', 'UNSET']],
  [`python3 -c "import os; print(os.environ.get('A'))"; printenv B`, ['A', 'B']],
  [{ run: ['sh', '-c', 'echo $A'] }, ['A']],
  [{ run: sh`echo ${'x'} $A` }, ['A']],
  [{ run: ({ env }: { env: Record<string, string> }) => void env.A }, ['A']],
  [{ steps: [{ parallel: [{ run: 'true', if: 'test -n "$A"' }] }] }, ['A']],
  ['A=${A:-x}; echo $A', ['A']],
  ['cat $HOME/.toolrc; echo $PATH', ['HOME', 'PATH']],
  ['PATH="bin:$PATH" tool $PWD $RANDOM $1 $?', []],
  ['OUT=x; for F in *; do read -r LINE <$F; echo $OUT $LINE; done', []],
  [`awk '{ print $NF }'; date +%Y%m%d`, []],
  [{ steps: [{ run: 'date', capture: 'NOW' }, 'echo $NOW'] }, []],
  [{ run: 'echo $PARAM_MODE', params: { mode: { default: 'x' } } }, []],
  ['npx vite build', ['VITE_URL']],
  ['echo next', []],
])('%j names %j', async (build, names) => {
  expect(await named(build)).toEqual(names);
});

test('a script that a command runs counts with its hooks, and no other script does', async () => {
  const scripts = { pack: 'run-s "pack:*"', 'pack:a': 'echo $A', prepack: 'echo $B', x: '$HOME' };
  expect(await named('npm run pack', { scripts })).toEqual(['A', 'B']);
});

test("a framework's public variables count for a package that depends on it", async () => {
  expect(await named('node build.js', { dependencies: { next: '*' } })).toEqual([
    'NEXT_PUBLIC_URL',
  ]);
});

test('a named variable, a named secret and the env file of a framework are in the key', async () => {
  const r = rig(
    {
      secrets: { KEY: { file: 'key' }, TOKEN: { command: 'echo a-token' } },
      tasks: { build: { run: ': $API $KEY $TOKEN || vite', inputs: [] } },
    },
    { key: 'first-key' },
  );
  expect([await r.ran(), await r.ran()]).toEqual(['build', '']);
  expect(await r.why('build', { env: { API: 'x' } })).toContain('the variable API changed');
  expect(await r.why('build', { env: { VITE_X: '' } })).toContain('the variable VITE_X was added');
  for (const file of ['key', '.env.production']) {
    r.write({ [file]: 'VITE_X=second' });
    expect(await r.ran()).toBe('build');
  }
});
