import fc from 'fast-check';
import picomatch from 'picomatch';
import { expect, test } from 'vitest';
import { escapeGlob } from '../../../src/cache/globs/glob.js';
import { compilePatterns } from '../../../src/cache/globs/patterns.js';
import { foldersAbove } from '../../../src/cache/key/path-text.js';

test.each<[string[], string[], string[]]>([
  [['src'], ['src', 'src/a', 'src/.env', 'src/a/b'], ['srcs', 'lib/src']],
  [['./src/'], ['src/a'], ['a']],
  [['src/**'], ['src/a', 'src/.a/b', 'src/new\nline'], ['src']],
  [['.'], ['a', 'a/b'], ['../a']],
  [['**/*'], ['a', 'node_modules/a'], ['.git/HEAD', 'a/.git', '.taskrunner/version', '../a']],
  [['src/*'], ['src/a', 'src/a/b'], ['src']],
  [['**/*.ts'], ['a.ts', 'a/.b.ts', 'a\n.ts'], ['a.tsx', 'ats']],
  [['{src,test/unit}/*.{ts,js}'], ['src/a.js', 'test/unit/a.ts'], ['test/a.ts']],
  [['src', '!**/*.md', 'src/keep.md'], ['src/a', 'src/keep.md'], ['src/a.md']],
  [['!src/*.md', 'src'], ['src/a'], ['src/a.md']],
  [['**', '!**/test/**'], ['bin/test'], ['a/test/b']],
  [
    ['app/(shop)/[id]/*', 'app/[...all].ts'],
    ['app/(shop)/[id]/a', 'app/[...all].ts'],
    ['app/shop/i/a'],
  ],
  [
    ['(a)*', 'v[0-9]', 'w[!a]', 'x/!(*.md)'],
    ['(a)b', 'v1', 'wb', 'x/a.ts'],
    ['ab', 'vx', 'wa', 'x/a.md'],
  ],
  [
    ['a+b.$x', 'c\\*', 'd|e*', '"f"*', '$g+*'],
    ['a+b.$x', 'c*', 'd|ef', '"f"1', '$g+1'],
    ['aab.$x', 'cd', 'd', 'f1'],
  ],
  [['../common', '!**/*.md'], ['../common/a'], ['common/a', '../common/a.md']],
  [['/project/src', '/other'], ['src/a', '../other/a'], ['other']],
  [[escapeGlob('a{b,c}[d]*(e)')], ['a{b,c}[d]*(e)/f'], ['abd(e)']],
])('%j', (patterns, matching, others) => {
  const compiled = compilePatterns(patterns, '/project');
  expect([...matching, ...others].filter((path) => compiled.matches(path))).toEqual(matching);
});

test('among outputs, only a name or a matched folder leads into node_modules', () => {
  const outputs = compilePatterns(
    ['**/*.js', 'out/**', 'node_modules/.prisma'],
    '/project',
    'outputs',
  );
  const paths = ['a/b.js', 'out/node_modules/a', 'node_modules/.prisma/a', 'node_modules/a/b.js'];
  expect(paths.filter((path) => outputs.matches(path))).toEqual(paths.slice(0, 3));
});

test('folders in which nothing can match need not be read', () => {
  const patterns = compilePatterns(['src/**/*.ts', '!src/vendor/**'], '/project');
  const folders = ['', 'src', 'src/a', 'src/vendor', 'lib'];
  expect(folders.filter((folder) => patterns.mayMatchBeneath(folder))).toEqual(folders.slice(0, 3));
});

test('a pattern with too many alternatives is refused', () => {
  expect(() => compilePatterns(['{a,b}'.repeat(40)], '/project')).toThrow(
    'more than 1000 alternatives',
  );
});

test('any patterns agree with picomatch, and no shortcut hides or adds a path', () => {
  const joined = (...names: string[]) =>
    fc
      .array(fc.constantFrom(...names), { minLength: 1, maxLength: 4 })
      .map((parts) => parts.join('/'));
  const glob = joined('a', 'b', '.c', '*', '**', '*.x', '{a,b.x}', '?').map((text) =>
    text.replace(/\*\*$/, '**/*'),
  );
  const rules = fc.array(fc.tuple(fc.boolean(), glob), { maxLength: 3 });
  fc.assert(
    fc.property(glob, rules, joined('a', 'b', '.c', 'b.x'), (first, rest, path) => {
      const all = [[false, first] as const, ...rest];
      const patterns = compilePatterns(
        all.map(([excludes, text]) => (excludes ? `!${text}` : text)),
        '/project',
      );
      const deciding = all.findLast(([, text]) =>
        [...foldersAbove(path), path].some((each) =>
          picomatch.isMatch(each, text.replace(/(\*\*\/)+/g, '**/'), {
            dot: true,
            strictSlashes: true,
          }),
        ),
      );
      const matches = deciding?.[0] === false;
      expect(patterns.matches(path)).toBe(matches);
      for (const folder of foldersAbove(path).map((each) => patterns.at(each))) {
        expect(matches ? folder.mayMatchBeneath : !folder.matchesAllBeneath).toBe(true);
      }
    }),
    { numRuns: 1000 },
  );
});
