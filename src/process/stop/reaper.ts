// The guard starts this program once its runner has died. The first argument is the prefix of the
// trees' ids. Then `number,killTimeout` names a tree, and `number:pid` its first process, whose pid
// is negative if it leads a group.
import { ProcessTree } from './process-tree.js';
import { type StopOrder, stopTreesNow } from './stop-tree.js';

const [prefix = '', ...words] = process.argv.slice(2);
const trees = new Map<string, [ProcessTree, StopOrder]>();
for (const word of words) {
  const [number = '', text] = word.split(/[,:]/);
  const value = Number(text);
  const order: StopOrder = { signal: 'SIGTERM', killTimeoutMs: value };
  if (word.includes(':')) trees.get(number)?.[0].setRoot(Math.abs(value), value < 0);
  else trees.set(number, [new ProcessTree(prefix + number), order]);
}
// The terminal often closes together with the runner.
for (const signal of ['SIGHUP', 'SIGINT'] as const) process.on(signal, () => {});
stopTreesNow(trees.values());
