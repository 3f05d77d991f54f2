import type { ChalkInstance } from 'chalk';
import { mark } from '../messages/outcomes.js';

/** A branch is a row of the tree as it looks in one frame. */
export interface Branch {
  title: string;
  state: 'waiting' | 'running' | 'ended' | 'failed';
  details?: string;
  isReady?: boolean;
  children: Branch[];
}

export function waitingBranch(title: string): Branch {
  return { title, state: 'waiting', children: [] };
}

/**
 * Returns as much of the tree as fits in `rows`. Running tasks come first, then their steps, then
 * failures, then the tasks before and after the running ones. Ended tasks lose their steps.
 */
export function fit(branches: readonly Branch[], rows: number): Branch[] {
  const running = branches.filter(({ state }) => state === 'running').slice(0, rows);
  const chosen = new Map<Branch, Branch[]>();
  let spare = rows - running.length;
  for (const [index, branch] of running.entries()) {
    const children = fit(branch.children, Math.ceil(spare / (running.length - index)));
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
  yield* branches.filter(({ state }) => state === 'failed');
  const ended = branches.filter(({ state }) => state === 'ended' || state === 'failed').reverse();
  const waiting = branches.filter(({ state }) => state === 'waiting');
  for (let index = 0; index < Math.max(ended.length, waiting.length); index++) {
    yield* ended.slice(index, index + 1);
    yield* waiting.slice(index, index + 1);
  }
}

export function drawBranches(
  branches: readonly Branch[],
  colors: ChalkInstance,
  spinner = '·',
): string[] {
  return branches.flatMap((branch) => [
    lineOf(branch, colors, spinner),
    ...drawBranches(branch.children, colors, spinner).map((line) => `  ${line}`),
  ]);
}

function lineOf(branch: Branch, colors: ChalkInstance, spinner: string): string {
  const { state, title, details, isReady } = branch;
  if (state === 'waiting') return colors.dim(`· ${title}`);
  // The title of a row that has ended includes its mark and outcome.
  if (state !== 'running') return title;
  if (isReady) return `${mark(colors, 'success')} ${title} ${colors.dim('ready')}`;
  return `${colors.cyan(spinner)} ${title}${details ? ` ${colors.dim(details)}` : ''}`;
}
