import { basename } from 'node:path';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';
import { ON_REQUEST } from './tasks/test-suites.js';

/** These take longest, and would otherwise start last for being short. */
const SLOWEST = /package|property|monorepo|emit/;

const isNamed = (path: string) =>
  process.argv.some((word) => word.includes(path.replace(/\/$/, '')));

class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const rank = ({ moduleId }: TestSpecification) => Number(SLOWEST.test(basename(moduleId)));
    return (await super.sort(files)).sort((a, b) => rank(b) - rank(a));
  }
}

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ON_REQUEST.filter((path) => !isNamed(path)).map((path) => `${path}*{,/**}`),
    setupFiles: ['test/harness/setup.ts'],
    // Tests wait for events, so these only end a hang.
    testTimeout: 120_000,
    hookTimeout: 600_000,
    expect: { requireAssertions: true, poll: { timeout: 60_000, interval: 20 } },
    // Most of a test's time is spent waiting for other processes.
    maxWorkers: 3,
    sequence: { sequencer: SlowestFirst },
  },
});
