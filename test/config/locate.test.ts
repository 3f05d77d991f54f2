import { Chalk } from 'chalk';
import { describe, expect, it } from 'vitest';
import { describeUsageError } from '../../src/cli/report-error.js';
import { ConfigError, UsageError } from '../../src/model/errors.js';
import { loadable } from './loading.js';

const plain = new Chalk({ level: 0 });

/** Each place with the text that is underlined there. */
async function marksIn(name: string, text: string): Promise<string[]> {
  const refusal = await loadable({ [name]: text }).refusal();
  return [...refusal.matchAll(/:(\d+:\d+).*\n(.*)\n(.*?)(\^+)/g)].map(
    ([, place, line = '', lead = '', carets = '']) =>
      `${place} ${line.slice(lead.length, lead.length + carets.length)}`,
  );
}

describe('a callout', () => {
  it('shows each mistake in the order of the file', async () => {
    const yaml = 'tasks:\n  test:\n    needs: [biuld]\n  build:\n    rnu: tsc\n';
    expect(await loadable({ 'taskrunner.config.yaml': yaml }).refusal()).toBe(
      [
        'error: There is no task or script "biuld".',
        '  taskrunner.config.yaml:3:13 at tasks.test.needs[0]',
        '  3 |     needs: [biuld]',
        '    |             ^^^^^',
        '  Did you mean "build"?',
        '',
        'error: Unknown key "rnu".',
        '  taskrunner.config.yaml:5:5 at tasks.build.rnu',
        '  5 |     rnu: tsc',
        '    |     ^^^',
        '  Did you mean "run"?',
      ].join('\n'),
    );
  });

  const body = '{ "tasks": { "a": {\n"rnu": 1,\n"steps": ["x", 12] } } }';
  it.each([
    ['taskrunner.config.json', body],
    ['taskrunner.config.yml', body.replaceAll('\n', '\r\n')],
    ['package.json', `{ "tasks": 1, "taskrunner": ${body} }`],
    ['taskrunner.config.cjs', `module.exports = ${body}`],
    ['taskrunner.config.mjs', `const config = ${body}; export { config as default }`],
    ['taskrunner.config.cts', `export = <object>${body}`],
    [
      'taskrunner.config.ts',
      `\ufeffimport { defineConfig } from 'taskrunner'; export default defineConfig((${body}) satisfies object as never)`,
    ],
  ])('underlines a key and a value in %s', async (name, text) => {
    expect(await marksIn(name, text)).toEqual(['2:1 "rnu"', '3:16 12']);
  });

  it('follows constants, spreads, conditions and task()', async () => {
    const code = `import { task } from 'taskrunner';
const shared = { pty: 1 };
const a = task({ ...shared, run: 'x' });
const tasks = { a, ...(process.pid > 0 && { b: { pty: 2 } }) };
export default { tasks };`;
    expect(await marksIn('taskrunner.config.ts', code)).toEqual(['2:23 1', '4:55 2']);
  });

  it('follows imports to the file where a task is written', async () => {
    const refusal = await loadable({
      'taskrunner.config.ts': `import { one as a } from './tasks/a.js'; import more from './more';
        import c from './c.json'; export default { tasks: { a, ...more, c } };`,
      'tasks/a.ts': `import { task } from 'taskrunner';\nexport const one = task({ rnu: 'x' });`,
      'more.cjs': `module.exports = { b: { pty: 1 } };`,
      'c.json': { pty: 1 },
    }).refusal();
    expect(refusal.match(/\S+ at \S+/g)).toEqual([
      'more.cjs:1:30 at tasks.b.pty',
      'taskrunner.config.ts:2:73 at tasks.c.pty',
      'tasks/a.ts:2:27 at tasks.a.rnu',
    ]);
  });

  it('follows aliases and merges, and marks the key of an empty value', async () => {
    const yaml = 'tasks:\n  a: &a { run: x, timeout: 1s }\n  b:\n    <<: *a\n    steps:\n';
    expect(await marksIn('taskrunner.config.yml', `${yaml}  c: *a\n`.replace('1s', 'no'))).toEqual([
      ...Array<string>(3).fill('2:28 no'),
      '5:5 steps',
      '5:5 steps',
    ]);
  });

  it('gives the key path where a value is computed', async () => {
    const code = `const make = () => ({ needs: [1] });\nexport default { tasks: { 'a b': make() } };`;
    expect(await loadable({ 'taskrunner.config.js': code }).refusal()).toContain(
      'taskrunner.config.js:2:34 at tasks["a b"].needs[0]',
    );
  });

  it('lines up under tabs and wide characters, and lets no escape code through', async () => {
    const code = `export default { tasks: {\n\t'日本': /* \x1b[2J */ 1 } };`;
    expect(
      (await loadable({ 'taskrunner.config.js': code }).refusal()).split('\n').slice(2, 4),
    ).toEqual([`  2 |   '日本': /* \ufffd[2J */ 1 } };`, `    | ${' '.repeat(21)}^`]);
  });

  it('cuts a long line to the part that matters', async () => {
    const long = 'x'.repeat(5000);
    const text = JSON.stringify({ env: { A: long }, pty: 1, shell: long });
    expect(await marksIn('taskrunner.config.json', text)).toEqual(['1:5017 "pty"']);
    expect((await loadable({ 'taskrunner.config.json': text }).refusal()).length).toBeLessThan(500);
  });

  it('does without the source of a file that is gone, or of an object', async () => {
    const error = new ConfigError([
      { message: 'One.', file: '/none/a.ts', path: ['tasks'] },
      { message: 'Two.', path: ['env'] },
    ]);
    expect(await describeUsageError(error, plain, '/none')).toBe(
      'error: One.\n  a.ts at tasks\n\nerror: Two.\n  at env',
    );
  });
});

it('gives any other mistake with its hint', async () => {
  const error = new UsageError('No such task.', 'Try --list.');
  expect(await describeUsageError(error, plain)).toBe('error: No such task.\n  Try --list.');
});
