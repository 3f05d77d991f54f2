import fc from 'fast-check';
import { expect, it } from 'vitest';
import { type Branch, countRows, fit } from '../../../src/printers/tree/branches.js';

const states = fc.constantFrom<Branch['state']>('waiting', 'running', 'ended', 'failed');
const isRunning = ({ state }: Branch) => state === 'running';

function branches(depth: number): fc.Arbitrary<Branch[]> {
  if (depth === 0) return fc.constant([]);
  const branch = fc.tuple(states, branches(depth - 1));
  return fc.array(
    branch.map(([state, children]) => ({ title: 't', state, children })),
    { maxLength: 5 },
  );
}

it('fits any tree in any height, and leaves out what runs last', () => {
  fc.assert(
    fc.property(branches(3), fc.nat(30), (all, rows) => {
      const shown = fit(all, rows);
      expect(countRows(shown)).toBeLessThanOrEqual(rows);
      expect(countRows(shown)).toBeGreaterThanOrEqual(Math.min(rows, all.length));
      expect(shown.filter(isRunning)).toHaveLength(Math.min(rows, all.filter(isRunning).length));
    }),
  );
});
