import { parse } from 'dotenv';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { envFileProblems } from '../../src/config/env-file-problems.js';
import { withConfig } from '../harness/project.js';
import { loadable } from './loading.js';

const problemsIn = (text: string) =>
  [...envFileProblems(text)].map(({ line, message }) => `${line} ${message}`);

const VALID = [
  '',
  '  # it\'s a "comment \x1b',
  'A=',
  'A= # "why',
  'export  a.b-c = 1',
  'export=1',
  'A: 1',
  'A=it\'s 5" # wide',
  'A=a#b',
  'A="a # b" # c',
  'A="{"a": "b"}"',
  'A="C:\\dir\\"',
  'A="a program" --flag',
  'A="say \\"hi\\"\nset B=1\n"',
  "A='-----BEGIN\nab+/c=\n-----END'",
  'A=`it\'s "all"`',
  '\ufeffA=é\t👨‍👩‍👧',
];

test.each(VALID)('%j is valid', (entry) => {
  expect(problemsIn(`FIRST=1\n${entry}\nLAST=1`)).toEqual([]);
});

test.each([
  ['set A=hush', 'only "export" may stand before'],
  ['$env:A = "hush"', 'only "export" may stand before'],
  ['A hush', 'it is not NAME=value'],
  ['A:hush', 'it is not NAME=value'],
  ['Ä B=hush', 'a name may hold only'],
  ['\u200bA=hush', 'invisible character, U+200B'],
  ['A="hush', 'a quote that is not closed'],
  ['A=\'hush"', 'a quote that is not closed'],
  ['A=hush\x1a', 'a stray character, U+001A'],
  ['A="hush\n\ufffd"', 'a stray character, U+FFFD'],
  ['A:\nB=hush', 'the next line becomes its value'],
])('%j is reported by its line alone', (entry, words) => {
  const problems = problemsIn(`KEY="two\nlines"\n${entry}\nLAST="1"\n`);
  expect(problems).toEqual([expect.stringContaining(words)]);
  expect(problems[0]).toMatch(/^3 (?!.*hush)/);
});

test('where nothing is reported, dotenv has read every variable', () => {
  const entry = fc.constantFrom(...VALID, 'A="open', 'A:', 'set A=1', 'A 1');
  fc.assert(
    fc.property(fc.array(entry, { maxLength: 5 }), (entries) => {
      const text = entries.map((one, index) => one.replace('A', `A${index}`)).join('\n');
      const isValid = entries.every((one) => VALID.includes(one));
      if (isValid) expect(problemsIn(text)).toEqual([]);
      else if (problemsIn(text).length > 0) return;
      expect(Object.keys(parse(text)).filter((name) => name.startsWith('A'))).toEqual(
        text.match(/\bA\d/g) ?? [],
      );
    }),
  );
});

test('a run warns of the first five bad lines, and goes on with the rest', async () => {
  const config = { envFiles: ['.env'], tasks: { t: 'echo $A' } };
  const p = withConfig(config, { '.env': `A=1\n${'hush\n'.repeat(7)}` });
  const { code, stdout, stderr } = await p.run(['t']);
  expect([code, stdout, stderr.includes('hush')]).toEqual([0, '1\n', false]);
  expect(stderr.match(/\.env:\d is ignored|\.env has 2 more/g)).toEqual([
    ...[2, 3, 4, 5, 6].map((line) => `.env:${line} is ignored`),
    '.env has 2 more',
  ]);
  for (const option of ['--dry-run', '--why'])
    expect((await p.run([option, 't'])).stderr).toContain('.env:2 is ignored');
});

test('bytes of another encoding pass in a comment, and are refused in a value', async () => {
  const saved = (text: string) =>
    loadable({
      'taskrunner.config.json': { envFiles: ['.env'] },
      '.env': Buffer.from(text, 'latin1'),
    });
  expect(await saved('# clé\nA=1 # é\n').load()).toMatchObject({
    fileEnv: { A: '1' },
    warnings: [],
  });
  expect(await saved('A=1\nB=hushé\n').refusal()).toMatch(/\.env:2 holds bytes(?![^]*hush)/);
});
