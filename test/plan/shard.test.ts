import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { PlannedTask } from '../../src/model/plan.js';
import { shareOf } from '../../src/plan/shard.js';

function sharesOf(names: readonly string[], count: number): string[][] {
  const tasks = names.map((name) => ({ name }) as PlannedTask);
  return Array.from({ length: count }, (_, at) =>
    shareOf(tasks, { index: at + 1, count }).map((task) => task.name),
  );
}

const names = fc.uniqueArray(fc.string({ unit: 'grapheme', minLength: 1 }), { maxLength: 40 });
const count = fc.integer({ min: 1, max: 12 });

test('the shares hold each task exactly once, and differ in size by one at most', () => {
  fc.assert(
    fc.property(names, count, (names, count) => {
      const shares = sharesOf(names, count);
      expect(shares.flat().sort()).toEqual(names.toSorted());
      const sizes = shares.map((share) => share.length);
      expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
    }),
  );
});

test('the split does not depend on the order in which the tasks were found', () => {
  const twoOrders = names.chain((all) =>
    fc.tuple(fc.constant(all), fc.shuffledSubarray(all, { minLength: all.length })),
  );
  fc.assert(
    fc.property(twoOrders, count, ([one, other], count) => {
      const sorted = (all: string[]) => sharesOf(all, count).map((share) => share.sort());
      expect(sorted(one)).toEqual(sorted(other));
    }),
  );
});

test('names are compared by code unit, as no locale does', () => {
  expect(sharesOf(['a', 'ä', 'B', 'z'], 4)).toEqual([['B'], ['a'], ['z'], ['ä']]);
});

test('a task that is named twice counts once', () => {
  const [a, b] = [{ name: 'a' }, { name: 'b' }] as [PlannedTask, PlannedTask];
  expect(shareOf([a, a, b], { index: 1, count: 2 })).toEqual([a]);
  expect(shareOf([a, a, b], { index: 2, count: 2 })).toEqual([b]);
});
