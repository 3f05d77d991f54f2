import { expect, test } from 'vitest';
import { mergeEnv, overlayEnv } from '../../../src/process/spawn/environment.js';

test('a later layer wins, null unsets a variable, and undefined leaves it alone', () => {
  const layers = [
    { A: 'a', B: 'b', C: 'c', D: null },
    { A: 1, B: null, C: undefined, D: false },
  ];
  expect(overlayEnv(layers)).toEqual({ A: '1', B: null, C: 'c', D: 'false' });
  expect(mergeEnv(...layers)).toEqual({ A: '1', C: 'c', D: 'false' });
});
