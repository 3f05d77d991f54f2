import { expect, test } from 'vitest';
import { hasCorrectedCommand } from '../../../src/cache/key/corrected-commands.js';
import { TaskGraph } from '../../../src/plan/task-graph.js';
import { loadable } from '../../config/loading.js';

test.each([
  [String.raw`'#!/bin/bash\necho'`, true],
  [String.raw`{ steps: [{ parallel: ['! grep a b\necho'] }] }`, true],
  [String.raw`({ exec }) => exec('a\n! grep a b\necho')`, true],
  ['(done) => setTimeout(done)', true],
  ["'! grep a b'", false],
  ["'if ! a; then b; fi; c'", false],
  ["({ exec, args }) => !args.length && exec('echo Done! Bye')", false],
])('the key of %s differs from that of the first release: %s', async (task, differs) => {
  const config = `export default { tasks: { t: ${task} } };`;
  const project = await loadable({ 'taskrunner.config.js': config }).load();
  const tasks = await new TaskGraph(project, async () => undefined).lookUp('t');
  expect(tasks.map(hasCorrectedCommand)).toEqual([differs]);
});
