import { expect, test } from 'vitest';
import { compileInputs } from '../../../src/cache/globs/near-readings.js';
import { project } from '../../harness/project.js';
import { rig } from '../rig.js';

test.each<[string, string[], string[]]>([
  ['pages/[...slug].*', ['pages/[...slug].tsx', 'pages/s.tsx'], ['pages/slug.tsx']],
  ['pages/[[...all]].[jt]sx', ['pages/[[...all]].tsx'], ['pages/[[...all]].css']],
  ['app/[a-z]/[post-id]*/x', ['app/b/[post-id]s/x'], ['app/bb/[post-id]/x']],
  ['app/@(modal)*', ['app/@(modal).ts', 'app/modal.ts'], ['app/other.ts']],
  ['app/(..)(..)[id-x].*', ['app/(..)(..)[id-x].ts'], ['app/abcdi.ts']],
  ['src/*.{ts}', ['src/a.ts', 'src/b.{ts}'], ['src/a.js']],
  ['src/*.{ts, tsx}', ['src/a.ts', 'src/a.tsx'], ['src/a.js']],
  ['src/*.(ts|tsx)', ['src/a.ts', 'src/a.tsx'], ['src/a.js']],
  ['src/**.ts', ['src/a.ts', 'src/deep/a.ts'], ['a.ts']],
  ['v{08..10}', ['v08', 'v10'], ['v11']],
  ['{a,b}.txt', ['a.txt', '{a,b}.txt'], ['c.txt']],
  ['caf\u00e9/*', ['cafe\u0301/a'], ['cafe/a']],
  ['Src/**/*.TS', ['src/a/b.ts'], ['src/a/b.js']],
  ['{Src,lib}/*', ['src/a', 'lib/a'], ['test/a']],
  ['src\\**\\*.ts', ['src/a/b.ts'], ['a.ts']],
  ['/my-sources/*.ts', ['my-sources/a.ts'], ['a.ts']],
  ['src/a.ts ', ['src/a.ts'], ['a.ts']],
  ['styles', ['web/styles/a'], ['web/a']],
  // A pattern that matches as it is written gets no looser reading.
  ['[A-Z]*.md', ['README.md'], ['notes.md']],
  ['src', ['src/a'], ['web/src/a']],
])('%j', (pattern, matching, others) => {
  const files = [...matching, ...others];
  const { root } = project(Object.fromEntries(files.map((file) => [file, ''])));
  const inputs = compileInputs([pattern], root, 'web');
  expect(files.filter((file) => inputs.matches(file))).toEqual(matching);
});

test('an exclusion gets no near reading, and still applies to those of other patterns', () => {
  const { root } = project({ 'src/a.md': '', 'src/b.js': '', 'src/c.ts': '' });
  const inputs = compileInputs(['SRC', '!**/*.{md}', '!**/*.js'], root);
  expect(['src/a.md', 'src/b.js'].filter((file) => inputs.matches(file))).toEqual(['src/a.md']);
});

test('an edit to a file that only a near reading matches is a miss, with no warning', async () => {
  const build = { run: 'true', inputs: ['pages/[...slug].*', 'readme.md'] };
  const r = rig({ tasks: { build } }, { 'pages/[...slug].tsx': '', 'README.md': '' });
  expect(await r.drive()).toMatchObject({ ran: ['build'], notices: [] });
  expect(await r.ran()).toBe('');
  for (const file of ['pages/[...slug].tsx', 'README.md']) {
    r.write({ [file]: 'edited' });
    expect(await r.ran()).toBe('build');
  }
});
