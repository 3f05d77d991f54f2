import { killTree } from '../library/kill-tree.js';
import { forgetProcessTable, processTable } from './process-table.js';

/** Stops children that the engine didn't start, such as those of a function's own `child_process`. */
export async function stopStrayChildren(killTimeout: number | undefined): Promise<void> {
  forgetProcessTable();
  const strays = processTable()
    .childrenOf(process.pid)
    .filter((child) => !child.isGuard());
  await Promise.all(strays.map(({ pid }) => killTree(pid, { killTimeout })));
}
