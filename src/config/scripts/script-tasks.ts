import type { ScriptRules } from '../../model/scripts.js';
import type { Step, Task } from '../../model/task.js';
import { plainStep } from '../check/step.js';
import { makeTask } from '../check/task.js';
import { type Manifest, scriptsOf } from '../manifest.js';

/** Makes a task of each script. */
export function scriptTasks(manifest: Manifest | undefined, rules: ScriptRules): Task[] {
  const scripts = scriptsOf(manifest);
  return [...scripts.keys()].map((name) => scriptTask(name, scripts, rules));
}

/** Makes a task of a script that the manager has built in, such as `start` for a server.js. */
export function builtInTask(name: string, manifest: Manifest, rules: ScriptRules) {
  const line = rules.builtIn?.(name);
  return line ? scriptTask(name, scriptsOf(manifest).set(name, line), rules) : undefined;
}

/** The `pre` and `post` scripts are steps of their own, unless the manager runs them. */
function scriptTask(name: string, scripts: ReadonlyMap<string, string>, rules: ScriptRules): Task {
  const hasHooks = scripts.has(`pre${name}`) || scripts.has(`post${name}`);
  const isOurs = hasHooks && !(scripts.get(name) && rules.handsOver(name));
  const hooks = isOurs ? rules.hooksOf(name) : [];
  const steps = [`pre${name}`, name, `post${name}`].flatMap((event): Step[] => {
    const line = scripts.get(event);
    if (!line || !(event === name || hooks.includes(event))) return [];
    const step = plainStep({ kind: 'script', event, line }, event === name);
    return [event === name ? step : { ...step, name: event }];
  });
  return makeTask(name, { steps });
}
