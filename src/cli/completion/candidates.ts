import { flagNames, type Param, type Task } from '../../model/task.js';
import type { ParamsOf } from '../args/arguments.js';
import { summaryOf } from '../inspect/list.js';
import { OPTIONS, type ProjectSelection } from '../args/options.js';
import { readWordsInScope } from '../args/selection.js';
import { isFlag, type OfferedParam, readWords, splitFlag, type Word } from '../args/words.js';

export interface CompletionSources {
  tasksOf: (scope: ProjectSelection) => Promise<readonly Task[]>;
  paramsOf: ParamsOf;
}

export interface Candidate {
  word: string;
  description?: string;
}

/** Paths are left to the shell. */
export type Completions = Candidate[] | 'files' | 'folders';

/** All that may stand where `current` is being typed, whether or not it starts alike. */
export async function candidatesFor(
  before: readonly string[],
  current: string,
  { tasksOf, paramsOf }: CompletionSources,
): Promise<Completions> {
  if (before.includes('--')) return 'files';
  const { name, inline } = splitFlag(current);
  const isJoined = current.startsWith('--') && inline !== undefined;
  // The flag that may be waiting for a value is read apart, as it would spoil the scope.
  const last = isJoined ? `--${name}` : before.at(-1);
  const flag =
    last !== undefined && isFlag(last) && (isJoined || !isFlag(current)) ? last : undefined;
  const tryParams: ParamsOf = (task, scope) => paramsOf(task, scope, true).catch(() => []);
  const settled = flag === undefined || isJoined ? before : before.slice(0, -1);
  const { words, scope, offered } = await readWordsInScope(settled, tryParams);
  const task = words.findLast((word) => word.kind === 'task')?.name;

  if (flag !== undefined) {
    const read = await readWords(task === undefined ? [flag] : [task, flag], offered);
    const values = valuesOf(read.at(-1), isJoined);
    if (typeof values === 'string') return values;
    if (values) return values.map((value) => ({ word: `${isJoined ? `${flag}=` : ''}${value}` }));
    if (isJoined) return [];
  }
  if (current.startsWith('-')) return flagsOf(task === undefined ? [] : await offered(task));
  const tasks = await tasksOf(settled === before ? scope : await scopeOf(before, tryParams));
  return tasks
    .filter(({ hidden }) => !hidden)
    .map((each) => ({ word: each.name, description: summaryOf(each) }));
}

async function scopeOf(words: readonly string[], paramsOf: ParamsOf): Promise<ProjectSelection> {
  return (await readWordsInScope(words, paramsOf)).scope;
}

/** Gives nothing for a flag that is not waiting for a value. */
function valuesOf(word: Word | undefined, isJoined: boolean) {
  if (word?.kind === 'option' && word.spec.value !== undefined && word.text === undefined) {
    if (word.spec.value === 'FILE') return 'files';
    return word.spec.value === 'DIR' ? 'folders' : (word.spec.choices ?? []);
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
  const strongestFirst = [
    ...params.filter(({ inherited }) => !inherited).flatMap(namesOf),
    ...OPTIONS,
    ...params.filter(({ inherited }) => inherited).flatMap(namesOf),
  ];
  return strongestFirst
    .filter(({ name }, index) => strongestFirst.findIndex((flag) => flag.name === name) === index)
    .map(({ name, description }) => ({ word: `--${name}`, description }));
}
