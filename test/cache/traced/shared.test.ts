import { describe, expect, test } from 'vitest';
import { lacks } from '../../harness/prerequisites.js';
import { forgedEntry, type ForgedItem } from '../entry/forged-entry.js';
import { standIn } from '../shared/stand-in.js';
import { traced } from './traced-rig.js';

async function sharing() {
  const server = await standIn();
  const checkout = (text = 'one') => {
    const p = traced('mkdir -p dist; cat src/a > dist/a', { 'src/a': text, tracked: 'mine' });
    p.config.cache = { remote: { url: server.url } };
    p.commit();
    return p;
  };
  return { server, checkout };
}

describe.skipIf(lacks('strace'))('traced entries in the shared cache', () => {
  test('another checkout finds the entry for its own sources among several', async () => {
    const { checkout } = await sharing();
    for (const text of ['one', 'two']) await checkout(text).drive();
    for (const text of ['one', 'two']) {
      const p = checkout(text);
      expect([await p.isHit(), p.read('dist/a')]).toEqual([true, text]);
    }
    expect(await checkout('three').isHit()).toBe(false);
  });

  test.each<[string, ForgedItem[], string?]>([
    ['above the repository', [{ path: '../escaped' }]],
    ['into .git', [{ path: '.git/hooks/pre-commit' }]],
    ['a link that leaves it', [{ path: 'out', link: '../..' }]],
    ['through its own link', [{ path: 'out', link: 'src' }, { path: 'out/b' }]],
    ['through a link that is there', [{ path: 'out/b' }], 'ln -s src out'],
    ['over a tracked file', [{ path: 'tracked', text: 'theirs' }]],
    ['a tracked file that was deleted', [{ path: 'tracked', text: 'theirs' }], 'rm tracked'],
    ['over an untracked file', [{ path: 'notes', text: 'theirs' }], 'echo mine > notes'],
  ])('an entry that would write %s is no hit', async (_, items, line = ':') => {
    const { server, checkout } = await sharing();
    await checkout().drive();
    const traced = { version: 1, inputs: [], absent: [], scratch: [] };
    const [key = ''] = [...server.artifacts].find(([, body]) => body.includes('"absent"')) ?? [];
    const serve = (forged: ForgedItem[]) =>
      server.artifacts.set(key, forgedEntry(key, forged, undefined, { traced }));
    serve([{ path: 'harmless' }]);
    expect(await checkout().isHit()).toBe(true);

    serve(items);
    const p = checkout();
    p.sh(line);
    expect(await p.isHit()).toBe(false);
    p.sh('! grep -rq theirs . --exclude-dir=.taskrunner');
    for (const path of ['../escaped', '.git/hooks/pre-commit', 'src/b'])
      expect(p.exists(path)).toBe(false);
  });
});
