/** These tests cover the path from a config to an exit code, and need no server or other tool. */
export const CORE_TESTS = [
  'model/',
  'plan/',
  'config/load-project',
  'config/modules/loader',
  'cli/args/',
  'wiring/',
  'run/schedule/',
  'run/step/',
  'process/library/commands',
  'process/output/',
  'cache/key/',
  'cache/entry/',
  'printers/lines/',
  'printers/messages/',
].map((path) => `test/${path}`);

/** These tests install packages or play long random histories. */
export const SLOW_TESTS = [
  'test/package.test',
  'test/examples/',
  'test/cache/oracle/',
  'test/cache/property',
  'test/cache/installs/locked/',
  'test/pipelines/emit',
];

/** `npm test` leaves these out, so that it takes only a few minutes. Each runs when it is named. */
export const ON_REQUEST = [...SLOW_TESTS, 'test/managers', 'test/tools'];
