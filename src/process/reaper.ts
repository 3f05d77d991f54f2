// The program that the guard starts once its runner has died. Each argument is `id,killTimeout`
// for a tree, or `id,killTimeout,pid,leadsGroup` once the tree's first process was known.
import { ProcessTree } from './process-tree.js';
import { type StopOrder, stopTreesNow } from './stop-tree.js';

const trees = new Map<string, [ProcessTree, StopOrder]>();
for (const word of process.argv.slice(2)) {
  const [id = '', killTimeout, pid, leadsGroup] = word.split(',');
  const tree = new ProcessTree(id);
  if (pid !== undefined) tree.setRoot(Number(pid), leadsGroup === 'true');
  trees.set(id, [tree, { signal: 'SIGTERM', killTimeoutMs: Number(killTimeout) }]);
}
// The terminal often goes with the runner.
for (const signal of ['SIGHUP', 'SIGINT'] as const) process.on(signal, () => {});
stopTreesNow(trees.values());
