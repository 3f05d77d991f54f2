import { join } from 'node:path';
import { expect, test } from 'vitest';
import { REPOSITORY } from '../harness/environment.js';
import { project } from '../harness/project.js';
import { scripts } from '../workspace/noting-scripts.js';
import { workspaceOf } from '../workspace/sample-workspace.js';
import { asFile, blocksIn, fileNameOf, PAGES, textOf } from './manual.js';

const BLOCKS = PAGES.flatMap((page) =>
  blocksIn(textOf(page)).map((code, index) => ({ page, index: index + 1, code })),
);
const CONFIGS = BLOCKS.filter(({ code }) => fileNameOf(code)?.startsWith('taskrunner.config.'));

test.each(CONFIGS)('block $index of $page can be planned whole', async ({ code }) => {
  const p = code.includes('packageTasks')
    ? workspaceOf({ web: { name: '@shop/web', ...scripts('build', 'test', 'dev') } }, asFile(code))
    : project(asFile(code));
  expect(await p.run(['**', '--graph', 'tree'])).toMatchObject({
    code: 0,
    stderr: '',
  });
});

test('the TypeScript configs pass a strict tsc', async () => {
  const typed = BLOCKS.filter(({ code }) => code.includes('defineConfig('));
  const p = project({
    ...Object.fromEntries(typed.map(({ page, index, code }) => [`${page}.${index}.mts`, code])),
    'tsconfig.json': {
      compilerOptions: {
        strict: true,
        noUncheckedIndexedAccess: true,
        noEmit: true,
        skipLibCheck: true,
        module: 'NodeNext',
        lib: ['ES2023'],
        types: ['node'],
        typeRoots: [join(REPOSITORY, 'node_modules', '@types')],
      },
      include: ['**/*.mts'],
    },
  });
  p.linkLibrary();
  const tsc = join(REPOSITORY, 'node_modules', 'typescript', 'bin', 'tsc');
  expect(await p.program([process.execPath, tsc]).ended).toMatchObject({ code: 0, stdout: '' });
});
