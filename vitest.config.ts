import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/harness/setup.ts'],
    // Tests wait for events, so these only end a hang.
    testTimeout: 120_000,
    hookTimeout: 600_000,
    expect: { requireAssertions: true, poll: { timeout: 60_000, interval: 20 } },
    // Most of a test's time is spent waiting for other processes.
    maxWorkers: 3,
  },
});
