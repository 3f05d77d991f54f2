import { onTestFinished } from 'vitest';
import type { ProgramOptions } from '../harness/program.js';
import { type Files, type TestProject, withConfig } from '../harness/project.js';

const WAITING = 'Waiting for (changes|the config)';

/** A shell line that says on stdout that this task has run. */
export const says = (name: string) => `echo "ran:${name}"`;

export async function watching(tasks: object, files: Files, ...args: string[]) {
  return watchIn(withConfig({ tasks }, files), args);
}

/** Starts `--watch`, and waits for it to come to rest after its first run. */
export async function watchIn(p: TestProject, args: string[], options?: ProgramOptions) {
  const watch = startWatch(p, args, options);
  return { ...watch, first: await watch.after(() => {}) };
}

export function startWatch(p: TestProject, args: string[], options?: ProgramOptions) {
  // Both streams in one pipe keep their order.
  const running = p.program(
    ['sh', '-c', 'exec node "$R" --watch "$@" 2>&1', 'sh', ...args],
    options,
  );
  onTestFinished(async () => {
    running.kill('SIGTERM');
    await running.ended;
  });
  let seen = 0;
  /** Makes a change, and gives the tasks that ran until the watch was at rest again. */
  const after = async (change: Files | (() => void)) => {
    // However busy the machine is, all its parts are then seen as one change.
    running.kill('SIGSTOP');
    if (typeof change === 'function') change();
    else p.write(change);
    running.kill('SIGCONT');
    await running.stdout.waitFor(new RegExp(`^[^]{${seen},}${WAITING}`));
    const text = running.stdout.text.slice(seen);
    seen += text.length;
    return [...text.matchAll(/ran:([\w-]+)$/gm)].map(([, name]) => name);
  };
  return { ...p, running, after, output: () => running.stdout.text };
}
