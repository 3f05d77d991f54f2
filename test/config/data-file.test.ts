import { describe, expect, it } from 'vitest';
import { readDataFile } from '../../src/config/data-file.js';
import { commandOf, loadable } from './loading.js';

const read = (name: string, text: string) => readDataFile(loadable({ [name]: text }).path(name));

describe('JSON', () => {
  it('takes keys that only look alike, and quotes and colons in texts', async () => {
    const value = { 'a":': { a: '\\' }, b: [{ a: '{[":' }] };
    expect(await read('a.json', JSON.stringify(value))).toEqual(value);
  });

  it.each(
    [
      ['{\n"a": 1,\n}', ':2:7: JSON allows no comma after the last item.'],
      ['{\n"a": 1\n"b": 2}', ':3:1: A comma is missing before this.'],
      ['{ // why\n}', ':1:3: JSON has no comments.'],
      ["{ 'a': 1 }", ':1:3: This is not JSON.'],
      ['{ "a": "C:\\dir" }', ':1:8: This text has an unknown escape.'],
      ['{ "a": [1', ':1:10: A "]" is missing.'],
      ['', ':1:1: A value was expected here.'],
      ['{ "a": { "b": 1,\n "\\u0062": 2 } }', ':2:2: The key "b" is given twice.'],
      ['['.repeat(100_000), ':1:201: This is nested deeper than the limit of 200.'],
      ['['.repeat(100_000) + ']'.repeat(100_000), ':1:201: This is nested deeper'],
    ].map(([text = '', message = '']) => [message, text]),
  )('refuses with %s', async (message, text) => {
    await expect(read('a.json', text)).rejects.toThrow(message);
  });

  it('minds equal keys in package.json only under its own key', async () => {
    const text = (tasks: string) => `{ "//": 1, "//": 2, "taskrunner": { "tasks": { ${tasks} } } }`;
    const loaded = await loadable({ 'package.json': text('"a": "x"') }).load();
    expect(commandOf(loaded, 'a')).toBe('x');
    const refusal = await loadable({ 'package.json': text('"a": "x", "a": "y"') }).refusal();
    expect(refusal.match(/The key .* is given twice/g)).toEqual(['The key "a" is given twice']);
  });
});

describe('YAML', () => {
  it('takes anchors and merges, and reads keys and yes or no as text', async () => {
    const text = 'base: &b { a: 1, c: no }\nmore:\n  <<: *b\n  a: 2\n  on: x\n  1.10: y\n';
    expect(await read('a.yml', text)).toEqual({
      base: { a: 1, c: 'no' },
      more: { a: 2, c: 'no', on: 'x', '1.10': 'y' },
    });
  });

  it('keeps the spelling of a number that is a variable or a parameter', async () => {
    expect(await read('a.yml', 'a: 1.10\nb: [007, 7]')).toEqual({ a: '1.10', b: ['007', 7] });
    const config = `env: { V: 3.10, MODE: 0755, N: 1, ID: 12345678901234567890 }
tasks:
  env: { timeout: 1e3, env: { V: 1.0 } }
  a: { retry: { times: 1, backoff: 2.0 } }`;
    const { env, tasks } = await loadable({ 'taskrunner.config.yml': config }).load();
    expect(env).toEqual({ V: '3.10', MODE: '0755', N: 1, ID: '12345678901234567890' });
    expect(tasks.get('env')).toMatchObject({
      controls: { timeoutMs: 1000 },
      settings: { env: { V: '1.0' } },
    });
    expect(tasks.get('a')?.controls.retry?.backoff).toBe(2);
  });

  const bomb = Array.from({ length: 12 }, (_, n) =>
    n === 0
      ? 'a0: &a0 [x]'
      : `a${n}: &a${n} [${Array(9)
          .fill(`*a${n - 1}`)
          .join(', ')}]`,
  ).join('\n');

  it.each([
    [':2:1: The key "a" is given twice.', 'a: 1\n"a": 2'],
    [
      ':1:4: Nested mappings are not allowed in compact mappings.\n  Put a value in quotes',
      'a: echo b: c',
    ],
    [':1:3: This is a no-break space.', 'a:\u00a01\nb: 2'],
    [':2:1: Tabs are not allowed as indentation.', 'a:\n\tb: 1'],
    [':1:6: YAML drops the "!" before this.', 'a: ! grep -q x y'],
    [':1:5: Unresolved tag', 'a: [!dist/**]'],
    [':1:5: There is no anchor &.ts above this.', 'a: [*.ts]'],
    [':2:1: A second document starts here.', 'a: 1\n---\nb: 2'],
    ['The aliases expand past the limit of 10,000.', bomb],
    ['The aliases expand past the limit of 10,000.', `a: &a 1\nb: [${'*a, '.repeat(10_001)}]`],
    ['nested deeper than the limit of 200', '['.repeat(20_000) + ']'.repeat(20_000)],
    ['nested deeper than the limit of 200', '- '.repeat(20_000)],
  ])('refuses with %s', async (message, text) => {
    await expect(read('a.yaml', text)).rejects.toThrow(message);
  });
});
