import { expect, test } from 'vitest';
import { type ExitStatus, exitStatusOf, type Outcome } from '../../src/model/exit-status.js';

const ctrlC = { exitCode: 130, received: 'SIGINT' } as const;
const brokenPipe = { exitCode: 141 };

test.each<[Outcome, ExitStatus]>([
  [{}, { exitCode: 0 }],
  [{ codes: [0, 3, 10] }, { exitCode: 3 }],
  [{ codes: [3, 10, 4], rule: 'max' }, { exitCode: 10 }],
  [
    { codes: [3], interruption: ctrlC },
    { exitCode: 130, signal: 'SIGINT' },
  ],
  [{ codes: [3], interruption: brokenPipe }, { exitCode: 3 }],
  [{ codes: [0], interruption: brokenPipe, isIncomplete: true }, { exitCode: 141 }],
  [{ codes: [0], isIncomplete: true }, { exitCode: 1 }],
])('%j ends with %j', (outcome, status) => {
  expect(exitStatusOf(outcome)).toEqual(status);
});
