import { expect, test } from 'vitest';
import { withConfig } from '../harness/project.js';

/** Each of the two ends only once the other has started. */
const meets = (own: string, other: string) =>
  `touch ${own}; until [ -e ${other} ]; do sleep 0.05; done`;

test('a task that is only needed still brings its companions, which run beside it', async () => {
  const p = withConfig({
    tasks: {
      all: { needs: ['a'] },
      a: { run: meets('a', 'b'), with: ['b'] },
      b: { run: meets('b', 'a'), with: ['a'], needs: ['first'] },
      first: 'touch first',
    },
  });
  expect((await p.run(['all'])).code).toBe(0);
  expect(['a', 'b', 'first'].every(p.exists)).toBe(true);
  expect((await p.run(['all', '--dry-run'])).stdout).toContain('with: b');
});

test.each([
  ['bulid', 'Did you mean "build"?'],
  ['^build', '"with" takes no "^".'],
  ['web#build', 'There is no task "web#build"'],
])('the companion %s is refused', async (name, message) => {
  const p = withConfig({ tasks: { dev: { run: 'true', with: [name] }, build: 'true' } });
  const { code, stderr } = await p.run(['dev']);
  expect(code).toBe(2);
  expect(stderr).toContain(message);
});
