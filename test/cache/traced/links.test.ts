import { describe, expect, test } from 'vitest';
import { lacks } from '../../harness/prerequisites.js';
import { project } from '../../harness/project.js';
import { traced } from './traced-rig.js';

describe.skipIf(lacks('strace'))("links among a traced task's outputs", () => {
  test('an absolute link never leads another checkout into the first', async () => {
    const store = project();
    const checkout = (text: string) => {
      const p = traced('mkdir -p dist; ln -sf "$(pwd)/src/a" dist/link', { 'src/a': text });
      p.config.cache = { dir: store.root };
      return p;
    };
    const [first, second] = [checkout('first'), checkout('second')];
    expect(await first.settle()).toBeGreaterThan(1);
    await second.drive();
    expect(second.read('dist/link')).toBe('second');
  });

  test("going back changes an output's other hard link too", async () => {
    const p = traced('cat src/a > out');
    await p.settle();
    p.sh('ln out twin; printf two > src/a');
    await p.settle();
    p.write({ 'src/a': 'one' });
    await p.drive();
    expect(p.read('twin')).toBe('one');
  });
});
