import type { Task } from '../../model/task.js';
import { isPattern, matchesPattern } from '../../model/text/name-pattern.js';

/** Under `cache: true`, this stands for the variables that count when there is no `inputEnv`. */
const INHERITED = '*';

export function countsInherited({ inputEnv }: Task): boolean {
  return inputEnv?.includes(INHERITED) ?? true;
}

/** Lists the variables that `inputEnv` asks for by name, or by a pattern that a known one matches. */
export function listedVariables(task: Task, known: readonly string[]): string[] {
  const { cache, inputEnv = [] } = task;
  return inputEnv
    .filter((name) => !cache || (name !== INHERITED && !name.startsWith('!')))
    .flatMap((name) => (isPattern(name) ? known.filter((one) => matchesPattern(name, one)) : name))
    .filter((name) => !isLeftOut(task, name));
}

/** Under `cache: true`, a pattern that starts with `!` takes variables away. The last match decides. */
export function isLeftOut({ cache, inputEnv = [] }: Task, name: string): boolean {
  if (!cache) return false;
  const last = inputEnv.findLast((pattern) => matchesPattern(pattern.replace(/^!/, ''), name));
  return last?.startsWith('!') ?? false;
}
