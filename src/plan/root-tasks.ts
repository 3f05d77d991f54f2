// At a root with `packageTasks`, a name means the packages' tasks, unless the root has one of its own.

import { type Project, ROOT_PACKAGE, splitTaskName } from '../model/project.js';
import { isObject } from '../model/shape/shape.js';
import { quote, quoteWord } from '../model/shell/quote.js';
import type { Task } from '../model/task.js';
import { mentionsTurbo, type RunnerCall, runnerCall } from './runner-call.js';

const PLAIN_CALL: RunnerCall = { filters: [], args: [], leftOut: [] };

/** Lists the names of the tasks that `packageTasks` has for packages. */
export function packageTaskNames({ packageTasks }: Project): Set<string> {
  const entries = [...(packageTasks?.keys() ?? [])].map(splitTaskName);
  return new Set(entries.flatMap((one) => (one.packageName === ROOT_PACKAGE ? [] : one.taskName)));
}

/** Says how a name at the root is passed on to the packages. It gives nothing if it isn't. */
export function callToPackages(name: string, root: Project): RunnerCall | undefined {
  if (!root.packageTasks) return undefined;
  const own = root.tasks.get(name) ?? root.absentTasks?.get(name);
  if (!own) return PLAIN_CALL;
  if (own.entry) return packageTaskNames(root).has(name) ? PLAIN_CALL : undefined;
  if (isRunning(own, root)) return PLAIN_CALL;
  return isOnlyCommand(own, root) ? runnerCall(lineOf(own), name) : undefined;
}

/** Tells the user what is left out of the root's call to turbo, or that turbo itself will run. */
export function rootWarning(name: string, root: Project): string | undefined {
  const own = root.tasks.get(name);
  if (!own || own.entry) return undefined;
  const call = callToPackages(name, root);
  if (call?.leftOut.length) {
    const watch =
      call.leftOut[0] === 'watch' ? ' To run again after each change, pass --watch.' : '';
    return `This run leaves out "${quote(call.leftOut)}", which the root's "${name}" gives to turbo.${watch}`;
  }
  if (call || !packageTaskNames(root).has(name) || !mentionsTurbo(lineOf(own))) return undefined;
  return `The root's "${name}" does more than call turbo, so it runs as it is. To run "${name}" in the packages without turbo: taskrunner -r ${quoteWord(name)}`;
}

/** A root script such as `tsc -b && taskrunner build` can't mean itself. */
function isRunning({ name, steps }: Task, { manifest }: Project): boolean {
  const { npm_lifecycle_event: event, npm_package_name: packageName } = process.env;
  const isOurs = !packageName || !manifest?.name || packageName === manifest.name;
  return event === name && isOurs && steps.some(({ action }) => action.kind === 'script');
}

function isOnlyCommand(task: Task, { manifest }: Project): boolean {
  const scripts = isObject(manifest?.scripts) ? manifest.scripts : {};
  const isScript = task.steps[0]?.action.kind === 'script';
  const hooks = isScript ? [scripts[`pre${task.name}`], scripts[`post${task.name}`]] : [];
  const lists = [task.needs, task.params, Object.keys({ ...task.settings, ...task.controls })];
  const others = [task.confirm, task.lock, task.inputs, task.service, task.on, task.secrets.size];
  return (
    task.steps.length === 1 && lists.flat().length === 0 && ![...hooks, ...others].some(Boolean)
  );
}

function lineOf({ steps }: Task): string {
  const action = steps.find(({ implicit }) => implicit)?.action;
  if (action?.kind === 'script') return action.line;
  return action?.kind === 'run' && typeof action.command === 'string' ? action.command : '';
}
