import { execFileSync } from 'node:child_process';
import { relative } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Plan } from '../../src/model/plan.js';
import { Scan } from '../../src/watch/scan.js';
import { watchedFiles } from '../../src/watch/watched-files.js';
import { cleanEnv } from '../harness/environment.js';
import { type Files, project } from '../harness/project.js';

const empty = (...names: string[]): Files => Object.fromEntries(names.map((name) => [name, '']));

async function watchedBy(root: string, more: object = {}): Promise<string[]> {
  const task = {
    steps: [{ action: { kind: 'run' }, settings: {}, controls: {} }],
    settings: {},
    needs: [],
    ...more,
  };
  const plan = {
    project: { root },
    reachable: [{ task, project: { root }, needs: [], calls: new Map() }],
  } as unknown as Plan;
  const found = (await watchedFiles(plan)).flatMap(({ find }) => [
    ...find(new Scan(new Set())).keys(),
  ]);
  return found.map((file) => relative(root, file)).sort();
}

describe('a task with inputs', () => {
  const files = empty(
    'a.ts',
    '.b.ts',
    'a.test.ts',
    '.a.ts.swp',
    '.git/c.ts',
    '.taskrunner/d.ts',
    'node_modules/p/e.ts',
    'gen/f.ts',
  );

  test('watches what they match, with dotfiles and what git ignores', async () => {
    const { root } = project({ ...files, '.gitignore': 'gen' });
    const inputs = ['**/*', '!*.test.ts', '!.gitignore'];
    expect(await watchedBy(root, { inputs })).toEqual(['.b.ts', 'a.ts', 'gen/f.ts']);
  });

  test('watches node_modules where it names it', async () => {
    expect(await watchedBy(project(files).root, { inputs: ['node_modules/p'] })).toEqual([
      'node_modules/p/e.ts',
    ]);
  });
});

describe('a task without inputs', () => {
  test('watches its own folder, under the rules of the folders above', async () => {
    const p = project({
      '.git/info/exclude': 'mine',
      '.gitignore': '\ufeff*.log\r\n/app/web/dist\r\n',
      'app/web/.gitignore': '!keep.log',
      ...empty(
        ...['a', 'a.log', 'keep.log', 'mine', 'dist/b', 'node_modules/c', '../other'].map(
          (name) => `app/web/${name}`,
        ),
      ),
    });
    expect(await watchedBy(p.path('app'), { settings: { cwd: 'web' } })).toEqual([
      'web/.gitignore',
      'web/a',
      'web/keep.log',
    ]);
  });

  test('watches a project that is ignored as a whole', async () => {
    const p = project({ '.git/HEAD': '', '.gitignore': '*', 'app/a': '' });
    expect(await watchedBy(p.path('app'))).toEqual(['a']);
  });

  test('watches nothing if it is a group', async () => {
    expect(await watchedBy(project(empty('a')).root, { steps: [] })).toEqual([]);
  });

  test('ignores just what git does', async () => {
    const p = project(
      empty('a.log', 'b', 'x/a.log', 'x/b', 'x/y/a.log', 'x/y/b', 'x/y/z/b', 'y/b', 'y/x/b'),
    );
    const git = (...args: string[]) =>
      execFileSync('git', args, { cwd: p.root, env: cleanEnv(), encoding: 'utf8' });
    git('init', '-q');
    const pattern = fc.constantFrom(
      '*',
      '*.log',
      'b',
      '/b',
      'x',
      'y/',
      '/y',
      'x/y',
      'y/*',
      '**/z',
      'x/**',
      '*/',
    );
    const rules = fc.array(fc.tuple(fc.constantFrom('', '!'), pattern), { maxLength: 3 });
    await fc.assert(
      fc.asyncProperty(rules, rules, rules, async (...all) => {
        ['', 'x/', 'x/y/'].forEach((folder, at) =>
          p.write({
            [`${folder}.gitignore`]: all[at]?.map((rule) => rule.join('')).join('\n') ?? '',
          }),
        );
        const listed = git('ls-files', '--others', '--exclude-standard')
          .split('\n')
          .filter(Boolean);
        expect(await watchedBy(p.root)).toEqual(listed.sort());
      }),
      { numRuns: 50 },
    );
  });
});
