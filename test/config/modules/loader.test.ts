import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import type { Files } from '../../harness/project.js';
import { commandOf, loadable } from '../loading.js';

const CONFIG = 'taskrunner.config.ts';

/** Loads a config that ends in `result`, and gives that value. */
async function valueOf(code: string, files: Files = {}, name = CONFIG): Promise<unknown> {
  const ending = `\nexport default { tasks: { a: () => result } };`;
  const loaded = await loadable({ [name]: code + ending, ...files }).load();
  return (commandOf(loaded, 'a') as () => unknown)();
}

describe('a config in TypeScript', () => {
  it.each([{}, { type: 'module' }, { type: 'commonjs' }])(
    'imports files however they are named, under %j',
    async (manifest) => {
      const code = `import { a } from './tasks/a.ts'; import b from './b'; import * as c from './c.js';
        import { d } from './d'; import data from './data.json' with { type: 'json' };
        import { e } from './e.cjs'; import f from './f.mjs';
        const result = [a, b, c.c, d, data.n, e, f];`;
      const files = {
        'package.json': manifest,
        'tasks/a.ts': 'export const a: number = await Promise.resolve(1);',
        'b.ts': 'export default 2 as number',
        'c.ts': 'export const c = 3',
        'c.js': 'export const c = "left over"',
        'd/index.ts': 'export const d = 4',
        'data.json': { n: 5 },
        'e.cjs': 'exports.e = 6',
        'f.mts': 'export default 7',
      };
      expect(await valueOf(code, files)).toEqual([1, 2, 3, 4, 5, 6, 7]);
    },
  );

  it('knows where it is', async () => {
    const folder = loadable({
      [CONFIG]: `export { default } from './é x/inner';`,
      'é x/inner.ts': `export default { tasks: { a: [__dirname, __filename, import.meta.dirname,
        import.meta.filename, import.meta.url, import.meta.resolve('./inner.ts'), require.resolve('./inner')] } };`,
    });
    const [dir, file] = [folder.path('é x'), folder.path('é x/inner.ts')];
    const url = pathToFileURL(file).href;
    expect(commandOf(await folder.load(), 'a')).toEqual([dir, file, dir, file, url, url, file]);
  });

  it('may declare the names that CommonJS gives it', async () => {
    const code = `#!/usr/bin/env node
      import { createRequire } from 'node:module'; import path, { basename } from 'path';
      const require = createRequire(import.meta.url);
      const __dirname = 'mine', module = 1, exports = 2;
      const result = [__dirname, module, exports, require('node:path') === path, basename('/a/b')];`;
    expect(await valueOf(code)).toEqual(['mine', 1, 2, true, 'b']);
  });

  it('takes the syntax that needs more than stripping', async () => {
    const code = `import { type A, B, used } from './types'; import os = require('node:os');
      namespace OnlyTypes { export type T = 1 }
      declare namespace Ambient { const x: 1 }
      enum Level { Low, High }
      class Box<T> { constructor(public held: T) {} }
      const typed: B = <number>used satisfies A;
      const result = [Level.High, new Box(2).held, typed, typeof os.cpus];`;
    const files = { 'types.ts': 'export type A = 1; export interface B {}; export const used = 3' };
    expect(await valueOf(code, files)).toEqual([1, 2, 3, 'function']);
  });

  it('gets every form of export, live', async () => {
    const code = `import * as all from './all'; import { count, bump } from './all';
      bump();
      const result = { ...all, bump: 0, count, ns: all.ns.default.name, K: all.K.name, fn: all.fn() };`;
    const files = {
      'all.ts': `export * from './forms'; export * as ns from './forms'; export { type T } from './forms';
        export { one as 'a b' } from './forms'; export { default as fn } from './anonymous';
        export const two = 'own';`,
      'forms.ts': `export let count = 0, one = 1; export function bump() { count++ } export type T = 1;
        export const { two, x: [three = 3], ...rest } = { two: 2, x: [], y: 4 };
        const local = 5; export { local as five }; export class K {}
        export default function named() {}`,
      'anonymous.js': `export default function () { return 6 }\n[1].map(String)`,
    };
    expect(await valueOf(code, files)).toEqual({
      ...{ count: 1, one: 1, 'a b': 1, two: 'own', three: 3, rest: { y: 4 }, five: 5 },
      ...{ bump: 0, ns: 'named', K: 'K', fn: 6 },
    });
  });

  it('calls an imported function with no this', async () => {
    const files = { 'a.ts': 'export function self() { return this }' };
    expect(await valueOf(`import { self } from './a'; const result = [self()];`, files)).toEqual([
      undefined,
    ]);
  });

  it('leaves alone what only looks like an import', async () => {
    const code = `const o = { import: (x: string) => x }; // import('./none')
      const result = [o.import('import.meta'), \`export default \${1}\`];`;
    expect(await valueOf(code)).toEqual(['import.meta', 'export default 1']);
  });

  it('runs each file once and in order, also in a cycle entered from both sides', async () => {
    const code = `import { log } from './log';
      const [a, b] = await Promise.all([import('./a'), import('./b')]);
      const result = [a.viaB(), b.viaA(), log.toSorted()];`;
    const files = {
      'log.ts': 'export const log: string[] = [];',
      'a.ts': `import { log } from './log'; import { b } from './b'; log.push('a');
        export const a = await 'A', viaB = () => b;`,
      'b.ts': `import { log } from './log'; import { a } from './a'; log.push('b');
        export const b = await 'B', viaA = () => a;`,
    };
    expect(await valueOf(code, files)).toEqual(['B', 'A', ['a', 'b']]);
  });

  it('may require TypeScript, by a computed name too, and try a file that is missing', async () => {
    const code = `let missing; try { require('./none') } catch (error) { missing = error.code }
      const result = [require('./a').a, require('./' + 'b'), missing];`;
    const files = {
      'a.ts': `import { sep } from 'node:path'; import b from './b'; export const a = sep + b`,
      'b.ts': 'module.exports = 2 as number',
    };
    expect(await valueOf(code, files)).toEqual(['/2', 2, 'MODULE_NOT_FOUND']);
  });

  it('may export a promise', async () => {
    const folder = loadable({ [CONFIG]: `export default Promise.resolve({ tasks: { a: 'x' } })` });
    expect(commandOf(await folder.load(), 'a')).toBe('x');
  });
});

describe('packages', () => {
  const installed = {
    'node_modules/esm/package.json': { type: 'module', exports: { import: './i.js' } },
    'node_modules/esm/i.js': 'export default await 1; export const named = 2;',
    'node_modules/cjs/package.json': { version: '5' },
    'node_modules/cjs/index.js': `Object.assign(module.exports, { hidden: 3 });`,
    'node_modules/cjs/sub.js': 'module.exports = 4;',
    'node_modules/taskrunner/index.js': 'throw new Error("another copy")',
  };

  it('are loaded by Node.js, and the library is the running one', async () => {
    const code = `import esm, { named } from 'esm'; import { hidden } from 'cjs'; import sub from 'cjs/sub';
      import { version } from 'cjs/package.json'; import { sh } from 'taskrunner';
      const result = [esm, named, hidden, sub, version, sh === (await import('taskrunner')).sh];`;
    expect(await valueOf(code, installed)).toEqual([1, 2, 3, 4, '5', true]);
  });

  it('are found from the file that imports them', async () => {
    const files = {
      ...installed,
      'inner/a.ts': `export { default } from 'cjs';`,
      'inner/node_modules/cjs/index.js': `module.exports = 'inner';`,
    };
    expect(await valueOf(`import result from './inner/a'; result;`, files)).toBe('inner');
  });

  it('are sources when linked in, as are files behind paths and subpath imports', async () => {
    const folder = loadable({
      ...installed,
      [CONFIG]: `import a from '@repo/tasks/a'; import b from '@/b'; import c from '#c'; import 'cjs';
        export default { tasks: { a: [a, b, c] } };`,
      'package.json': { imports: { '#c': { require: './none.js', default: './src/c.js' } } },
      'tsconfig.json': '{ "extends": "./base/tsconfig", /* why */ }',
      'base/tsconfig.json': { compilerOptions: { paths: { '@/*': ['../none/*', '../src/*'] } } },
      'shared/package.json': { exports: { './*': { types: './none.d.ts', import: './lib/*.ts' } } },
      'shared/lib/a.ts': `export default 'a' as string`,
      'src/b.ts': `export default 'b'`,
      'src/c.ts': `export default 'c'`,
      'node_modules/@repo/.keep': '',
    });
    symlinkSync(folder.path('shared'), folder.path('node_modules/@repo/tasks'));
    const loaded = await folder.load();
    expect(commandOf(loaded, 'a')).toEqual(['a', 'b', 'c']);
    expect([...loaded.sources.keys()].map((file) => relative(folder.root, file))).toEqual([
      CONFIG,
      'shared/lib/a.ts',
      'src/b.ts',
      'src/c.ts',
    ]);
  });
});

describe('loading again', () => {
  const files = {
    [CONFIG]: `import a from './a'; export default { tasks: { a, later: () => import('./later') } };`,
    'a.ts': `export default 'one'`,
    'later.ts': `export { default } from './deep.cjs';`,
    'deep.cjs': `module.exports = require('./deep.json');`,
    'deep.json': '1',
  };

  it('shows an edit of the same length at once', async () => {
    const folder = loadable(files);
    expect(commandOf(await folder.load(), 'a')).toBe('one');
    folder.write({ 'a.ts': `export default 'two'` });
    expect(commandOf(await folder.load(), 'a')).toBe('two');
  });

  it('counts what a function imports later as a source, and runs it as it was counted', async () => {
    const folder = loadable(files);
    const before = await folder.load();
    folder.write({ 'deep.json': '2' });
    const after = await folder.load();
    const changed = [...after.sources].filter(([file, hash]) => before.sources.get(file) !== hash);
    expect(changed.map(([file]) => file)).toEqual([folder.path('deep.json')]);
    const later = commandOf(before, 'later') as () => Promise<{ default: number }>;
    expect((await later()).default).toBe(1);
  });

  it('does not mind a broken file that is not reached', async () => {
    const folder = loadable({ ...files, 'later.ts': 'const = ;' });
    const later = commandOf(await folder.load(), 'later') as () => Promise<unknown>;
    await expect(later()).rejects.toThrow(/later\.ts:1:7: SyntaxError/);
  });

  it.each<[string, (bytes: Buffer) => Buffer]>([
    ['cut short', (bytes) => bytes.subarray(0, bytes.length - 9)],
    ['emptied', () => Buffer.alloc(0)],
    ['zeroed', (bytes) => bytes.fill(0)],
    [
      'zeroed in its code',
      (bytes) => bytes.fill(0, bytes.indexOf('"body"') + 9, bytes.indexOf('"body"') + 20),
    ],
  ])('compiles again when a cached file is %s', async (_, damage) => {
    const folder = loadable(files);
    await folder.load();
    const cache = join(folder.home, 'cache/taskrunner/modules');
    const entries = readdirSync(cache).map((name) => join(cache, name));
    expect(entries).not.toEqual([]);
    for (const entry of entries) writeFileSync(entry, damage(readFileSync(entry)));
    expect(commandOf(await folder.load(), 'a')).toBe('one');
  });
});

describe('a config that cannot be loaded', () => {
  it.each<[string, string, string[]]>([
    [
      'a syntax error',
      `const a: number = 1;\nconst b: 1 = {;`,
      [':2:15', 'SyntaxError: Unexpected'],
    ],
    [
      'a name declared twice',
      `let a: 1;\nlet b: 1, a;`,
      [':2:11', "'a' has already been declared"],
    ],
    ['a throw', `type A = 1;\nconst a: A = 1; throw new Error('no');`, [':2:23', 'error: no\n']],
    [
      'a throw in a helper',
      `import { fail } from './b';\nfail();`,
      ['b.ts:2:', 'TypeError: Cannot'],
    ],
    ['a throw in Node.js', `import fs from 'fs';\nfs.readFileSync('/none');`, [':2:4', 'ENOENT']],
    ['a thrown text', `throw 'no';`, ['error: no\n', CONFIG]],
    ['a missing file', `\nimport './none';`, [':2:8', 'Cannot find the file "./none".']],
    ['a missing package', `import 'absent';`, [':1:8', 'Cannot find the package "absent".']],
    ['a missing built-in', `import 'node:absent';`, [':1:8', 'Cannot import "node:absent"']],
    [
      'a missing export',
      `import { type X, fial } from './b'; fial();`,
      [':1:18', 'has no export "fial"', '"fail"?'],
    ],
    ['a missing default', `import b from './b'; b();`, ['"./b" has no default export.']],
    ['a missing part of the library', `import { tsak } from 'taskrunner'; tsak();`, ['"task"?']],
    [
      'a namespace',
      `\nnamespace N { export const a = 1 }`,
      [':2:1', 'namespace that holds values'],
    ],
    ['a decorator', `@sealed class A {}`, [':1:1', 'decorators) is not supported']],
    ['broken JSON', `import './c.json';`, ['c.json:1:8', 'no comma after the last item']],
    ['no default export', `export const tasks = {};`, ['The config has no default export.']],
    ['no export at all', `const exports2 = { tasks: {} };`, ['The config has no default export.']],
    [
      'a function for a config',
      `export default () => ({});`,
      ['Expected an object, but found a function'],
    ],
  ])('names the place of %s', async (_, code, parts) => {
    const refusal = await loadable({
      [CONFIG]: code,
      'b.ts': 'export function fail(x?: { y: 1 }) {\n  return x!.y;\n}',
      'c.json': '{"a": 1,}',
    }).refusal();
    for (const part of parts) expect(refusal).toContain(part);
    expect(refusal).not.toMatch(/^\s+at /m);
  });
});
