import type { Step, Task } from '../../model/task.js';
import { plainStep } from '../check/step.js';
import { plainTask } from '../check/task.js';
import { type Manifest, scriptsOf } from '../manifest.js';
import { npmSetting } from './npm-setting.js';

/** A task for each script, which runs its `pre` and `post` scripts around it as npm does. */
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
  return names.map((name) =>
    plainTask(name, [
      ...stepFor(`pre${name}`, false),
      ...stepFor(name, true),
      ...stepFor(`post${name}`, false),
    ]),
  );
}
