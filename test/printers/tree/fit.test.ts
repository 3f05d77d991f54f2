import fc from 'fast-check';
import { expect, it } from 'vitest';
import { type Branch, isRunning } from '../../../src/printers/tree/branches.js';
import { countRows, fit } from '../../../src/printers/tree/fit.js';

const outcome = { status: 'success', exitCode: 0, startMs: 0, durationMs: 1, tries: 1 } as const;
const state = fc.constantFrom({}, { startedAt: 0 }, { startedAt: 0, outcome });

function branches(depth: number): fc.Arbitrary<Branch[]> {
  if (depth === 0) return fc.constant([]);
  const branch = fc.tuple(state, branches(depth - 1));
  return fc.array(
    branch.map(([now, children]) => ({ title: 't', ...now, children })),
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
