import { expect, test } from 'vitest';
import { lacks } from '../harness/prerequisites.js';
import { withConfig } from '../harness/project.js';

test.skipIf(lacks('strace'))(
  'a traced task is rerun by what it read, and by nothing else',
  async () => {
    const build = { run: 'cat src/* ignored > out; ! grep -q bad out', cache: true };
    const check = { needs: ['build'], run: 'cat out', cache: true };
    const files = { 'src/a': '', ignored: '', 'README.md': '', '.gitignore': 'ignored' };
    const p = withConfig({ tasks: { build, check } }, files);
    const watch = p.start(['--watch', 'check']);
    const edits = [{ ignored: 'a' }, { 'src/b': 'b' }, { 'src/b': 'bad' }, { 'src/b': 'good' }];
    for (const [index, edit] of [...edits, {}].entries()) {
      await expect.poll(() => watch.stderr.text.match(/Waiting for/g)).toHaveLength(index + 1);
      p.write({ 'README.md': String(index), ...edit });
    }
    expect(watch.stderr.text.match(/\S+(?= changed: )/g)).toEqual(edits.flatMap(Object.keys));
    expect(p.read('out')).toBe('gooda');
  },
);
