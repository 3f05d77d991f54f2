import { type Project, splitTaskName } from '../model/project.js';
import type { Task } from '../model/task.js';

const FORWARDS = /^(?:(?:npx|pnpm|yarn|bunx) )?(?:turbo(?: run)?|taskrunner(?: -r)?) (\S+)$/;

/** Tells whether the name of the root's task also means the packages' tasks, or only those. */
export function standsForPackages(task: Task, { packageTasks }: Project): boolean {
  if (!packageTasks) return false;
  if (task.entry) {
    return [...packageTasks.keys()].some(
      (key) => !key.startsWith('//#') && splitTaskName(key).taskName === task.name,
    );
  }
  const [step, ...more] = task.steps;
  const line = step?.action.kind === 'script' && more.length === 0 ? step.action.line : '';
  return FORWARDS.exec(line)?.[1] === task.name;
}
