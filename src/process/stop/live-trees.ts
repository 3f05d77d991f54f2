import { guard, TREE_PREFIX } from './guard.js';
import { forgetProcessTable } from './process-table.js';
import { ProcessTree } from './process-tree.js';
import { signalMembers, stopTreesNow } from './stop-tree.js';
import { onSuspend } from './suspend.js';
import { rememberTerminal, restoreTerminal } from '../terminal/terminal-state.js';

/** A program that has run no command for this long no longer counts as a runner at work. */
const IDLE_MS = 1000;

const live = new Map<ProcessTree, number>();
let treesMade = 0;
let holds = 0;
let idleTimer: NodeJS.Timeout | undefined;

/** Registers a tree before its first process starts, so that it is stopped however we exit. */
export function trackTree(killTimeoutMs: number) {
  const number = ++treesMade;
  const id = TREE_PREFIX + number;
  const tree = new ProcessTree(id);
  const undo = [holdGuard()];
  const tellGuard = (word: string, urgent?: boolean) => {
    guard.add(word, urgent);
    undo.unshift(() => guard.remove(word));
  };
  rememberTerminal();
  live.set(tree, killTimeoutMs);
  tellGuard(`${number},${killTimeoutMs}`, true);
  return {
    id,
    tree,
    started(pid: number, inOwnSession: boolean) {
      forgetProcessTable();
      tree.setRoot(pid, inOwnSession);
      tellGuard(`${number}:${inOwnSession ? -pid : pid}`);
      if (inOwnSession) undo.push(followSuspension(tree));
    },
    release: () => {
      live.delete(tree);
      for (const step of undo.splice(0)) step();
    },
  };
}

export function liveTreeOf(pid: number): ProcessTree | undefined {
  return [...live.keys()].find((tree) => tree.root === pid);
}

export function killLiveTrees(): void {
  stopTreesNow([...live.keys()].map((tree) => [tree, { signal: 'SIGKILL', killTimeoutMs: 0 }]));
}

/** Keeps the guard, once it is started, until the returned function is called. */
export function holdGuard(): () => void {
  if (holds++ === 0 && !idleTimer) process.prependListener('exit', stopAllAtExit);
  return () => {
    if (--holds > 0) return;
    if (idleTimer) idleTimer.refresh();
    else idleTimer = setTimeout(() => holds === 0 && guard.dismiss(), IDLE_MS).unref();
  };
}

function stopAllAtExit(): void {
  stopTreesNow(
    [...live].map(([tree, killTimeoutMs]) => [tree, { signal: 'SIGTERM', killTimeoutMs }]),
  );
  if (live.size > 0) restoreTerminal();
  guard.dismiss();
}

/** Ctrl-Z reaches only our own group, and a group in another session ignores SIGTSTP. */
function followSuspension(tree: ProcessTree): () => void {
  return onSuspend({
    suspend: () => signalMembers(tree, tree.members(), 'SIGSTOP'),
    resume: () => signalMembers(tree, tree.members(), 'SIGCONT'),
  });
}
