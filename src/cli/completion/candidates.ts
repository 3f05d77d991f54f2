import { flagNames, type Param } from '../../model/task.js';
import { program, valueName } from '../args/options.js';
import { type ParamsOf, readWordsWithParams } from '../args/selection.js';
import { isFlag, type OfferedParam, readWords, splitFlag, type Word } from '../args/words.js';
import { summaryOf } from '../inspect/list.js';
import type { ProjectLoader } from '../project-loader.js';
import { tasksToList } from '../task-names.js';

export interface Candidate {
  word: string;
  description?: string;
}

/** The shell completes files and folders itself. */
export type Completions = Candidate[] | 'files' | 'folders';

/** Returns everything that may stand in place of `current`. The caller filters by its prefix. */
export async function candidatesFor(
  before: readonly string[],
  current: string,
  loader: ProjectLoader,
): Promise<Completions> {
  if (before.includes('--')) return 'files';
  const { name, inline } = splitFlag(current);
  const isJoined = current.startsWith('--') && inline !== undefined;
  // The last flag is read separately, because a missing value would make the selection fail.
  const last = isJoined ? `--${name}` : before.at(-1);
  const flag =
    last !== undefined && isFlag(last) && (isJoined || !isFlag(current)) ? last : undefined;
  const tryParams: ParamsOf = (task, selection) =>
    loader.paramsOf(task, selection, true).catch(() => []);
  const settled = flag === undefined || isJoined ? before : before.slice(0, -1);
  const { words, selection, offered } = await readWordsWithParams(settled, tryParams);
  const task = words.findLast((word) => word.kind === 'task')?.name;

  if (flag !== undefined) {
    const read = await readWords(task === undefined ? [flag] : [task, flag], offered);
    const values = valuesOf(read.at(-1), isJoined);
    if (typeof values === 'string') return values;
    if (values) return values.map((value) => ({ word: `${isJoined ? `${flag}=` : ''}${value}` }));
    if (isJoined) return [];
  }
  if (current.startsWith('-')) return flagsOf(task === undefined ? [] : await offered(task));
  // The last flag takes no value, so it may be one that selects packages, such as -r.
  const whole = settled === before ? { selection } : await readWordsWithParams(before, tryParams);
  const tasks = await tasksToList(await loader.load(whole.selection));
  return tasks
    .filter(({ hidden }) => !hidden)
    .map((each) => ({ word: each.name, description: summaryOf(each) }));
}

/** Returns the values that a flag accepts, or nothing if it is not waiting for a value. */
function valuesOf(word: Word | undefined, isJoined: boolean) {
  const option = word?.kind === 'option' && word.value === undefined && word.options.at(-1);
  if (option && option.required) {
    if (valueName(option) === 'FILE') return 'files';
    return valueName(option) === 'DIR' ? 'folders' : (option.argChoices ?? []);
  }
  if (word?.kind !== 'param') return undefined;
  const { type, choices } = word.param;
  if (type === 'boolean') return isJoined ? ['true', 'false'] : undefined;
  if (word.value !== undefined) return undefined;
  return choices ?? (type === 'number' ? [] : 'files');
}

function flagsOf(params: readonly OfferedParam[]): Candidate[] {
  const namesOf = (param: Param) =>
    flagNames(param).map((name) => ({ name, description: param.description }));
  const byPrecedence = [
    ...params.filter(({ inherited }) => !inherited).flatMap(namesOf),
    ...program.options.map((option) => ({ name: option.name(), description: option.description })),
    ...params.filter(({ inherited }) => inherited).flatMap(namesOf),
  ];
  return byPrecedence
    .filter(({ name }, index) => byPrecedence.findIndex((flag) => flag.name === name) === index)
    .map(({ name, description }) => ({ word: `--${name}`, description }));
}
