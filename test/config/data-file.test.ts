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

  const numbers = `{ "env": { "V": 1.10, "N": 1, "ID": 12345678901234567890, "T": "a:1.0," }, "tasks": {
    "env": { "timeout": 1e3, "steps": [{ "parallel": [{ "run": "x", "env": { "V": -0 } }] }] },
    "params": { "env": { "V": 1e3 }, "steps": [{ "http": { "url": "http://a", "json": { "env": { "V": 1.0 } } } }] } } }`;

  it.each([
    ['taskrunner.config.json', numbers],
    ['taskrunner.config.yaml', numbers],
    ['package.json', `{ "env": { "V": 1.0 }, "taskrunner": ${numbers} }`],
  ])('keeps the spelling of variables in %s, and of no other number', async (name, text) => {
    const { env, tasks, manifest } = await loadable({ [name]: text }).load();
    expect(env).toEqual({ V: '1.10', N: 1, ID: '12345678901234567890', T: 'a:1.0,' });
    expect(tasks.get('env')).toMatchObject({
      controls: { timeoutMs: 1000 },
      steps: [{ action: { steps: [{ settings: { env: { V: '-0' } } }] } }],
    });
    expect(tasks.get('params')).toMatchObject({
      settings: { env: { V: '1e3' } },
      steps: [{ action: { request: { json: { env: { V: 1 } } } } }],
    });
    if (manifest) expect(manifest.env).toEqual({ V: 1 });
  });

  it.each(['taskrunner.config.json', 'taskrunner.config.yaml', 'package.json'])(
    'refuses a number in a request only if it would be rounded: %s',
    async (name) => {
      const sending = (number: string) => {
        const text = `{ "tasks": { "a": { "steps": [{ "http": { "url": "http://a", "json": { "ids": [\n ${number}] } } }] } } }`;
        return loadable({ [name]: name === 'package.json' ? `{ "taskrunner": ${text} }` : text });
      };
      for (const number of ['12345678901234567890', '-9007199254740993', `1${'0'.repeat(24)}1`])
        expect(await sending(number).refusal()).toMatch(/This number is too long[^]*:2:2/);
      for (const number of ['9007199254740992', `1${'0'.repeat(24)}`, '6.02214076e23'])
        expect((await sending(number).load()).tasks.has('a')).toBe(true);
    },
  );

  it('gives the line of a mistake in a long file', async () => {
    const text = `{ "description": "${'x'.repeat(1_100_000)}",\n"tasks": { "a": { "steps": ["x",\n{ "rnu": "x" }] } } }`;
    const files = { 'package.json': text.replace('"tasks"', '"taskrunner": { "tasks"') + '}' };
    expect(await loadable(files).refusal()).toContain('package.json:3:3');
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

describe('a long config', () => {
  const many = (count: number, item: (index: number) => string) =>
    Array.from({ length: count }, (_, index) => item(index)).join();
  const nested = (depth: number): string =>
    depth > 1 ? `{"parallel":[${nested(depth - 1)}]}` : '"x"';
  const padded = (steps: string) =>
    `"a":{"description":"${'x'.repeat(300_000)}","steps":[${steps}]}`;

  // The key that is given twice would be reported first if the real parser got to see the file.
  describe.each(['json', 'yaml'])('in %s', (format) => {
    it.each([
      ['1,000,000', () => padded(`{"parallel":[${many(1_000_000, () => '"x"')}]}`)],
      ['100,000', () => many(100_001, (index) => `"t${index}":"x"`)],
      ['32', () => padded(nested(33))],
    ])('is refused by a count alone past the limit of %s', async (limit, tasks) => {
      const text = `{"env":{},"env":{},"tasks":{${tasks()}}}`;
      const folder = loadable({ [`taskrunner.config.${format}`]: text });
      expect(await folder.refusal()).toContain(`than the limit of ${limit}.`);
    });
  });

  it('loads at a limit', async () => {
    const folder = loadable({ 'taskrunner.config.yaml': `tasks: {${padded(nested(32))}}` });
    expect((await folder.load()).tasks.size).toBe(1);
  });
});
