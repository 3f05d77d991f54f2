import { basename } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PACKAGE_MANAGER, withTools } from '../harness/managers.js';
import { project, type TestProject } from '../harness/project.js';
import { commitAll, git } from '../workspace/sample-workspace.js';

/** Each package is named after its folder, and lists the packages that it depends on. */
const PACKAGES = {
  'apps/web': ['ui', 'conf'],
  'apps/docs': ['ui', 'md'],
  'apps/api': ['core'],
  'libs/ui': ['core'],
  'libs/core': [],
  'libs/md': [],
  'libs/conf': [],
};

/** The last commit changes ui. */
function repository(): TestProject {
  const manifests = Object.entries(PACKAGES).map(([folder, uses]) => {
    const dependencies = Object.fromEntries(uses.map((name) => [name, 'workspace:*']));
    const manifest = {
      name: basename(folder),
      version: '1.0.0',
      scripts: { t: 'true' },
      dependencies,
    };
    return [`${folder}/package.json`, manifest];
  });
  const p = project({
    'package.json': { name: 'mono', packageManager: PACKAGE_MANAGER.pnpm },
    'pnpm-workspace.yaml': 'packages: [apps/*, libs/*]\n',
    'turbo.json': { tasks: { t: {} } },
    '.gitignore': '.turbo\n',
    ...Object.fromEntries(manifests),
  });
  commitAll(p.root);
  git(p.root, 'tag', 'v1');
  p.write({ 'libs/ui/index.js': '' });
  commitAll(p.root);
  return p;
}

async function output(p: TestProject, argv: string[]): Promise<string> {
  const env = await withTools('pnpm', 'turbo');
  const { code, stdout, stderr } = await p.program(argv, { env }).ended;
  expect(code, stderr).toBe(0);
  return stdout;
}

const PICKERS = {
  async pnpm(p: TestProject, flags: string[]) {
    const folders = await output(p, ['pnpm', 'ls', '-r', '--depth=-1', '--parseable', ...flags]);
    return folders
      .split('\n')
      .flatMap((folder) => (folder && folder !== p.root ? basename(folder) : []));
  },
  async turbo(p: TestProject, flags: string[]) {
    const json = await output(p, ['turbo', 'run', 't', '--dry=json', ...flags]);
    return (JSON.parse(json) as { packages: string[] }).packages.filter((name) => name !== '//');
  },
};

const IN_BOTH = [
  'web...',
  '...ui',
  'web^...',
  '...^ui',
  '...ui...',
  '...^ui^...',
  'md^...',
  '{./apps/*}',
  '{apps/web}...',
  '...{./libs/ui}',
  'c*{./libs/*}',
  './apps/[wd]*',
  '[v1]',
  '...[v1]',
  '[v1...HEAD]...',
  '*i[v1]',
  '!web...',
  '...core !...^ui',
];
const ONLY_TURBO = ['./apps/web...', '{./libs/*}[v1]', '{./apps/*}...[v1]', '[v1..HEAD]'];

describe.each([
  ['pnpm', IN_BOTH],
  ['turbo', [...IN_BOTH, ...ONLY_TURBO]],
] as const)('--filter picks what %s picks', (tool, filters) => {
  test.each(filters)('%s', async (filter) => {
    const p = repository();
    const flags = filter.split(' ').map((one) => `--filter=${one}`);
    const { stdout, stderr } = await p.run([...flags, '--list', '--json', 't']);
    expect(stderr).toBe('');
    const { tasks } = JSON.parse(stdout) as { tasks: { name: string }[] };
    const ours = tasks.map(({ name }) => name.replace('#t', ''));
    expect(ours.sort()).toEqual((await PICKERS[tool](p, flags)).sort());
  });
});
