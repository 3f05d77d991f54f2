import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { quote } from '../../../src/model/shell/quote.js';
import { sh } from '../../../src/model/shell/shell-template.js';

const awkward = fc.constantFrom(...` \t\n'"\\$\`*?[]{}~#;&|<>()!=%-,a1é😀`, '$(id)', '..');
const word = fc
  .oneof(fc.string({ unit: awkward }), fc.string({ unit: 'grapheme' }))
  .filter((text) => !text.includes('\0'));

function readBack(shell: string, line: string): string[] {
  // With a socket for its stdin, bash would read ~/.bashrc.
  return execFileSync(shell, ['-c', line], { encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'] })
    .split('\0')
    .slice(0, -1);
}

describe.each(['sh', 'bash'])('through %s', (shell) => {
  test('any arguments survive quote', () => {
    fc.assert(
      fc.property(fc.array(word, { minLength: 1 }), (words) => {
        expect(readBack(shell, quote(['printf', '%s\\0', ...words]))).toEqual(words);
      }),
      { numRuns: 60 },
    );
  });

  test('any values survive sh, wherever it accepts them', () => {
    fc.assert(
      fc.property(word, word, fc.array(word), (a, b, list) => {
        const inner = sh`--flag=${a}${b}`;
        const line = sh`V=${a}; printf '%s\\0' "$V" ${list} ${inner} $V${b}x "$(printf %s. ${b})" # it's done`;
        const expected = [a, ...list, `--flag=${a}${b}`];
        const got = readBack(shell, `set -f; IFS=; ${line}`);
        expect(got).toEqual([...expected, `${a}${b}x`, `${b}.`]);
      }),
      { numRuns: 60 },
    );
  });

  test('a value is never a keyword, an assignment, a descriptor or part of a brace', () => {
    expect(readBack(shell, `${sh`printf '%s\\0' ${2}>&1 {${'a,b'}}`}`)).toEqual(['2', '{a,b}']);
    for (const first of ['if', 'A=b']) {
      expect(readBack(shell, `${quote([first])} 2>/dev/null; printf '%s\\0' $?`)).toEqual(['127']);
      expect(readBack(shell, `${sh`${first} 2>/dev/null; printf '%s\\0' $?`}`)).toEqual(['127']);
    }
  });
});

test.each([
  ['inside quotes', () => sh`echo "${'x'}"`],
  ['inside quotes', () => sh`echo 'a ${'x'}'`],
  ['inside quotes', () => sh`echo $'a\\' ${'x'}'`],
  ['inside backticks', () => sh`echo \`cat ${'x'}\``],
  ['inside an expansion', () => sh`echo $((1 + ${'x'}))`],
  ['inside an expansion', () => sh`echo \${A:-${'x'}}`],
  ['in a here-document', () => sh`cat <<END\n${'x'}\nEND`],
  ['in a here-document', () => sh`cat <<${'x'}`],
  ['in a comment', () => sh`true # ${'x'}`],
  ['after a backslash', () => sh`echo \\${'x'}`],
  ['after a $', () => sh`echo $${'x'}`],
  ['was given undefined', () => sh`rm -rf build/${undefined as never}`],
  ['NUL', () => sh`echo ${'\0'}`],
  ['template tag', () => sh('echo' as never)],
])('sh refuses a value %s', (words, make) => {
  expect(make).toThrow(words);
});

test('sh accepts a value after a here-document or a comment has ended, and leaves plain ones bare', () => {
  expect(`${sh`cat <<-'END' # it's\n\t"\n\tEND\ngit tag ${'v1.2'} ${'a b'}`}`).toMatch(
    /\ngit tag v1.2 'a b'$/,
  );
});
