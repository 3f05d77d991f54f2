import { type Branch, childrenToCome, isRunning } from './branches.js';

/**
 * As much of the tree as fits in `rows`. What runs comes first, then its steps, then failures,
 * then the neighbours of what runs. What has ended is shown without its steps.
 */
export function fit(branches: readonly Branch[], rows: number): Branch[] {
  const running = branches.filter(isRunning).slice(0, rows);
  const chosen = new Map<Branch, Branch[]>();
  let spare = rows - running.length;
  for (const [index, branch] of running.entries()) {
    const children = fit(childrenToCome(branch), Math.ceil(spare / (running.length - index)));
    chosen.set(branch, children);
    spare -= countRows(children);
  }
  for (const branch of byInterest(branches)) {
    if (spare <= 0) break;
    if (chosen.has(branch)) continue;
    chosen.set(branch, []);
    spare--;
  }
  return branches.flatMap((branch) => {
    const children = chosen.get(branch);
    return children ? { ...branch, children } : [];
  });
}

export function countRows(branches: readonly Branch[]): number {
  return branches.reduce((rows, branch) => rows + 1 + countRows(branch.children), 0);
}

function* byInterest(branches: readonly Branch[]): Generator<Branch> {
  yield* branches.filter((branch) => branch.outcome?.status === 'failed');
  const ended = branches.filter((branch) => branch.outcome).reverse();
  const waiting = branches.filter((branch) => !branch.outcome && !isRunning(branch));
  for (let index = 0; index < Math.max(ended.length, waiting.length); index++) {
    yield* ended.slice(index, index + 1);
    yield* waiting.slice(index, index + 1);
  }
}
