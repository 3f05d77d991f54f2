import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { withFailingNegations } from '../../../src/model/shell/negations.js';

function run(shell: string, script: string) {
  const { status, stdout, stderr } = spawnSync(shell, ['-ec', script], { encoding: 'utf8' });
  return { status, stdout, stderr };
}

test.each([
  '! X',
  '  ! X # a comment',
  'true; ! X; true',
  'true && ! X',
  '! echo a | X',
  '! echo a |\n X',
  '! X \\\n a',
  '! X "a;b" $(echo ";") >/dev/null 2>&1',
  '! X <<EOF\n! true\nEOF',
  '! { echo a; X; }',
  '! (X)',
  '! echo a | while read -r a; do X; done',
  'if true; then ! X; true; fi',
  'for a in 1; do\n ! X\n true\ndone',
  'case a in\n a) ! X; true;;\nesac',
  '( ! X; true )',
  'f() { ! X; true; }; f',
])('%j stops a script only when its command succeeds', (form) => {
  for (const shell of ['sh', 'bash']) {
    const ending = (command: string) =>
      run(shell, withFailingNegations(`${form.replace('X', command)}\necho end`));
    expect(ending('true')).toMatchObject({ status: 1, stderr: '' });
    expect(ending('false')).toMatchObject({ status: 0, stdout: expect.stringContaining('end') });
  }
});

test.each([
  'if ! a; then b; fi\nc',
  'if a &&\n ! b\nthen c; fi\nd',
  'while ! a; do b; done\nc',
  '! a || b\nc',
  '! a && b\nc',
  '! a &\nc',
  '! a\nstatus=$?\nc',
  '! a | b\necho "${PIPESTATUS[0]}"',
  'a\n! b\n# the end\n',
  '[ ! -f a ]\nc',
  '[[ a && ! b ]]\nc',
  '[[ a &&\n ! b\n ]]\nc',
  'find . \\\n ! -name a\nc',
  'echo $(a) ! b\nc',
  'echo "\n! a\n" \'; ! b\n\' `a; ! b`\nc',
  'cat <<EOF\n! a\nEOF\nc',
  '# ; ! a\nc',
  'list=(\n! a\n)\nc',
  'echo $((\n! 1\n))\nc',
  'case a in\n! | b) c;;\n! ) d;;\nesac\nc',
  'echo "$(case a in a) echo "\n! b\n";; esac)"\nc',
])('%j is left as it is', (script) => {
  expect(withFailingNegations(script)).toBe(script);
});
