import type { Step, Task } from '../../model/task.js';
import { plainStep } from '../check/step.js';
import { makeTask } from '../check/task.js';
import { type Manifest, scriptsOf } from '../manifest.js';
import { npmSetting } from './npm-setting.js';

/** Makes a task of each script. The task also runs the `pre` and `post` scripts, as npm does. */
export function scriptTasks(manifest: Manifest | undefined, root: string): Task[] {
  const scripts = scriptsOf(manifest);
  const names = [...scripts.keys()];
  const hasHooks = names.some((name) => scripts.has(`pre${name}`) || scripts.has(`post${name}`));
  const runsHooks = hasHooks && npmSetting('ignore-scripts', root) !== 'true';

  const stepFor = (event: string, isMain: boolean): Step[] => {
    const line = scripts.get(event);
    if (!line || !(isMain || runsHooks)) return [];
    const step = plainStep({ kind: 'script', event, line }, isMain);
    return [isMain ? step : { ...step, name: event }];
  };
  return names.map((name) => {
    const events = [`pre${name}`, name, `post${name}`];
    return makeTask(name, { steps: events.flatMap((event) => stepFor(event, event === name)) });
  });
}
