import type { ParamsOf } from './arguments.js';
import { optionValues } from './option-values.js';
import { OPTIONS, type OptionSpec, type ProjectSelection, SCOPE_KEYS } from './options.js';
import { type Offer, readWords, splitFlag, type Word } from './words.js';

type OptionWord = Extract<Word, { kind: 'option' }>;

/** Reads the words, each name's parameters being those that it has in the scope that they choose. */
export async function readWordsInScope(argv: readonly string[], paramsOf: ParamsOf) {
  const chosen = await scopeWords(argv, paramsOf);
  const scope: ProjectSelection = optionValues(chosen);
  const known = new Map<string, ReturnType<ParamsOf>>();
  const offered = (task: string) => {
    const params = known.get(task) ?? paramsOf(task, scope, false);
    known.set(task, params);
    return params;
  };
  const offer: Offer = (task, at) => (chosen.some((word) => word.at === at) ? [] : offered(task));
  return { words: await readWords(argv, offer), scope, offered };
}

/**
 * After a name, `--config` may be the task's parameter, which only a config can tell. So such a
 * flag is put to the config that the words before it and the short options choose.
 */
async function scopeWords(argv: readonly string[], paramsOf: ParamsOf): Promise<OptionWord[]> {
  const plain = await readWords(argv, () => []);
  const firstTask = plain.find((word) => word.kind === 'task')?.at ?? argv.length;
  const isDoubtful = (at: number) => at > firstTask && isLongScopeFlag(argv[at] ?? '');
  const chosen = plain.filter(isScopeWord).filter(({ at }) => !isDoubtful(at));
  for (const at of [...argv.keys()].filter(isDoubtful)) {
    const scope: ProjectSelection = optionValues(chosen);
    const offer: Offer = (task) => paramsOf(task, scope, true).catch(() => []);
    const word = (await readWords(argv.slice(0, at + 2), offer)).find((each) => each.at === at);
    if (word && isScopeWord(word)) chosen.push(word);
    chosen.sort((a, b) => a.at - b.at);
  }
  return chosen;
}

function isScopeWord(word: Word): word is OptionWord {
  return word.kind === 'option' && choosesScope(word.spec);
}

function isLongScopeFlag(word: string): boolean {
  const { name } = splitFlag(word);
  return word.startsWith('--') && OPTIONS.some((spec) => spec.name === name && choosesScope(spec));
}

function choosesScope(spec: OptionSpec): boolean {
  return SCOPE_KEYS.some((key) => key === spec.key);
}
export type { ParamsOf };
