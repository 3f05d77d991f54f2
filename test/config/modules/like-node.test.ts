import { describe, expect, it } from 'vitest';
import { type Files, project } from '../../harness/project.js';

const PACKAGES = {
  'node_modules/dual/package.json': { exports: { require: './r.cjs', import: './i.mjs' } },
  'node_modules/dual/r.cjs': '',
  'node_modules/dual/i.mjs': '',
  'node_modules/old/package.json': { main: 'lib' },
  'node_modules/old/lib/index.js': '',
  'node_modules/tool/package.json': {},
  'node_modules/tool/index.js': `exports.load = (name) => import('../../' + name);
    exports.need = (name) => require('../../' + name);`,
};

const COUNT = '(globalThis.runs = (globalThis.runs ?? 0) + 1)';

/** Runs `main`, which prints JSON, in plain Node.js and then from a config, cold and warm. */
async function expectAsInNode(main: string, files: Files, expected: unknown): Promise<void> {
  const config = `import './${main}'; export default { tasks: { a: () => {} } };`;
  const folder = project({ ...PACKAGES, ...files, 'taskrunner.config.ts': config });
  const inNode = await folder.program([process.execPath, main]).ended;
  expect(JSON.parse(inNode.stdout.replaceAll(/file:[^"]*\//g, ''))).toEqual(expected);
  const env = { XDG_CACHE_HOME: project().root };
  for (const state of ['cold', 'warm']) {
    const { code, stdout, stderr } = await folder.run(['-s', 'a'], { env });
    expect([state, code, stdout + stderr]).toEqual([state, 0, inNode.stdout]);
  }
}

const print = (list: string) => `\nconsole.log(JSON.stringify([${list}]));`;

describe('as in Node.js', () => {
  it('import.meta.resolve uses the conditions of import', async () => {
    const files = {
      'package.json': {
        name: 'self',
        exports: { require: './r.cjs', import: './own.mjs' },
        imports: { '#a': { require: './r.cjs', import: './own.mjs' } },
      },
      'own.mjs': '',
      'main.mjs': print(
        `...['dual', 'old', '#a', 'self', 'fs'].map((name) => import.meta.resolve(name))`,
      ),
    };
    await expectAsInNode('main.mjs', files, ['i.mjs', 'index.js', 'own.mjs', 'own.mjs', 'node:fs']);
  });

  it('a file that is deleted from require.cache is read and run again', async () => {
    const files = {
      'a.cjs': `module.exports = ${COUNT};`,
      'b.json': '0',
      'main.cjs': `const before = [require('./a.cjs'), require('./a.cjs')];
        function reload(value) {
          require('node:fs').writeFileSync(__dirname + '/b.json', value);
          delete require.cache[require.resolve('./b.json')];
          return require('./b.json');
        }
        delete require.cache[require.resolve('./a.cjs')];
        ${print(`...before, require('./a.cjs'), reload('7'), reload('8')`)}`,
    };
    await expectAsInNode('main.cjs', files, [1, 1, 2, 7, 8]);
  });

  it('each query of an import gets its own copy of the module', async () => {
    const files = {
      'a b.mjs': `export default ${COUNT} + new URL(import.meta.url).search;`,
      'main.mjs': `import first from './a b.mjs?0'; const all = [first];
        for (const name of ['./a b.mjs', './a%20b.mjs?1', './a b.mjs?1', './a b.mjs#2', new URL('./a b.mjs?3', import.meta.url)])
          all.push((await import(name)).default);
        ${print('...all')}`,
    };
    await expectAsInNode('main.mjs', files, ['1?0', '2', '3?1', '3?1', '4', '5?3']);
  });

  describe.each([
    ['a.cjs', `module.exports = { runs: ${COUNT} };`],
    ['a.json', '{}'],
    ['a.mjs', `import 'node:fs'; import 'dual'; export { default } from './b.mjs';`],
    ['a.js', `export default { runs: ${COUNT} };`],
  ])('the config and a package share %s', (name, text) => {
    const isJson = name.endsWith('.json');
    const ours = isJson ? `require('./${name}')` : `(await import('./${name}')).default`;
    const theirs = isJson ? `tool.need('${name}')` : `(await tool.load('${name}')).default`;
    it.each([
      ['the config', ours, theirs],
      ['the package', theirs, ours],
    ])('when %s loads it first', async (_, first, second) => {
      const files = {
        'package.json': { type: 'module' },
        [name]: text,
        'b.mjs': `export default { runs: ${COUNT} };`,
        'main.cjs': `const tool = require('tool');
          module.exports = (async () => { ${print(`${first} === ${second}, globalThis.runs ?? 1`)} })();`,
        'main.mjs': `import done from './main.cjs'; await done;`,
      };
      await expectAsInNode('main.mjs', files, [true, 1]);
    });
  });
});

describe('a file that is shared with packages', () => {
  const config = `import 'tool'; import a from './a.mjs'; export default { tasks: { a } };`;

  it('has its error placed at its line', async () => {
    const files = { 'taskrunner.config.ts': config, 'a.mjs': `export default 1;\nnull.x;` };
    const { code, stderr } = await project({ ...PACKAGES, ...files }).run(['a']);
    expect([code, stderr]).toEqual([2, expect.stringContaining('a.mjs:2:6')]);
  });

  it.each([
    `import { sh } from 'taskrunner'; export default sh\`echo one\`;`,
    `import b from './b'; export default b;`,
    `import b from './c.json'; export default b;`,
    `import 'old/lib'; export default 'echo one';`,
    `export default __dirname && 'echo one';`,
    `export default (await import('./b')).default;`,
    Buffer.from(`\ufeffexport default 'echo one';`, 'utf16le'),
  ])('may still use what Node.js refuses: %#', async (text) => {
    const files = { 'a.mjs': text, 'b.mjs': `export default 'echo one';`, 'c.json': '"echo one"' };
    const folder = project({ ...PACKAGES, ...files, 'taskrunner.config.ts': config });
    expect(await folder.run(['-s', 'a'])).toMatchObject({ code: 0, stdout: 'one\n', stderr: '' });
  });
});
