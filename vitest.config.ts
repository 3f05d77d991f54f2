import { basename } from 'node:path';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** These take longest, and would otherwise start last for being short. */
const SLOWEST = /package|property|monorepo|emit/;

/** These tests start real package managers and build tools, which is slow, so they run only when named. */
const ON_REQUEST = ['test/managers', 'test/tools'];
const isNamed = (folder: string) => process.argv.some((word) => word.includes(folder));

class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const rank = ({ moduleId }: TestSpecification) => Number(SLOWEST.test(basename(moduleId)));
    return (await super.sort(files)).sort((a, b) => rank(b) - rank(a));
  }
}

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ON_REQUEST.filter((folder) => !isNamed(folder)).map((folder) => `${folder}/**`),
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
