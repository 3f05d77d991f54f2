import { ConfigError } from '../../model/errors.js';
import { isObject } from '../../model/shape/shape.js';

export const TASK_LIMIT = {
  most: 100_000,
  message: 'There are more tasks than the limit of 100,000.',
};
export const STEP_LIMIT = {
  most: 1_000_000,
  message: 'There are more steps than the limit of 1,000,000.',
};
export const NESTING_LIMIT = { most: 32, message: 'Steps are nested deeper than the limit of 32.' };

/** A shorter config is parsed and checked quickly enough without a count beforehand. */
export const LONG_CONFIG_TEXT = 256 * 1024;

/** Counts the tasks and steps of an unchecked config, which takes far less time than checking it. */
export function refuseIfPastLimit(config: unknown, file: string): void {
  const message = limitExceededBy(config);
  if (message) throw new ConfigError([{ file, message }]);
}

function limitExceededBy(config: unknown): string | undefined {
  const sections = isObject(config) ? [config.tasks, config.packageTasks] : [];
  const tasks = sections.filter(isObject).flatMap((section) => Object.values(section));
  if (tasks.length > TASK_LIMIT.most) return TASK_LIMIT.message;
  let lists = listsUnder('steps', tasks);
  for (let [count, depth] = [0, 1]; lists.length > 0; depth++) {
    count += lists.reduce((sum, list) => sum + list.length, 0);
    if (count > STEP_LIMIT.most) return STEP_LIMIT.message;
    if (depth > NESTING_LIMIT.most) return NESTING_LIMIT.message;
    lists = lists.flatMap((list) => listsUnder('parallel', list));
  }
  return undefined;
}

function listsUnder(key: string, owners: readonly unknown[]): unknown[][] {
  return owners
    .map((owner) => isObject(owner) && owner[key])
    .filter((list): list is unknown[] => Array.isArray(list) && list.length > 0);
}
