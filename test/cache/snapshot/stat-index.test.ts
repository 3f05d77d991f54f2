import { lstatSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Listing, statsOf } from '../../../src/cache/snapshot/listing.js';
import { TimeSlice } from '../../../src/cache/snapshot/time-slice.js';
import { takeSnapshot } from '../../../src/cache/snapshot/snapshot.js';
import { project } from '../../harness/project.js';

test.each([
  ['long ago is trusted', -3_600_000, false],
  ['no earlier than its reading is read again', 3_600_000, true],
])('a file whose numbers stay the same and that was written %s', async (_, offsetMs, isSeen) => {
  const p = project({ a: 'one' });
  const listing = new Listing();
  const time = Date.now() + offsetMs;
  listing.add('a', { ...statsOf(p.path('a'))!, mtimeMs: time, ctimeMs: time });
  const set = { root: p.root, id: 'fixed', list: async () => listing };
  const before = await takeSnapshot(set, { slice: new TimeSlice() });
  p.write({ a: 'two' });
  const after = await takeSnapshot(set, { slice: new TimeSlice() });
  expect(after.digest !== before.digest).toBe(isSeen);
});

test("a file's numbers are those that lstat gives", () => {
  const p = project({ a: 'one' });
  const { mode, size, ino, mtimeMs, ctimeMs } = lstatSync(p.path('a'));
  expect(statsOf(p.path('a'))).toMatchObject({ mode, size, ino, mtimeMs, ctimeMs });
  expect(statsOf(p.path('b'))).toBeUndefined();
});
