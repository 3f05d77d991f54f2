import type { Option } from '@commander-js/extra-typings';
import { findOption, type ProjectSelection, SELECTION_KEYS } from './options.js';
import { parseOptions } from './parse-options.js';
import {
  isLongFlag,
  type OfferedParam,
  type OfferParams,
  type OptionWord,
  readWords,
  splitFlag,
  type Word,
} from './words.js';

/**
 * Returns the parameters of the tasks that a name stands for, with their own ones first. While
 * `tentative` is set the selection may still change, so the user must not be asked anything.
 */
export type ParamsOf = (
  name: string,
  selection: ProjectSelection,
  tentative: boolean,
) => Promise<readonly OfferedParam[]>;

/** Reads the words with the parameters of the project that those same words select. */
export async function readWordsWithParams(argv: readonly string[], paramsOf: ParamsOf) {
  const selecting = await findSelectingWords(argv, paramsOf);
  const selection: ProjectSelection = parseOptions(selecting).options;
  const known = new Map<string, ReturnType<ParamsOf>>();
  const offered = (task: string) => {
    const params = known.get(task) ?? paramsOf(task, selection, false);
    known.set(task, params);
    return params;
  };
  // A word that has selected the project stays an option, but a needed task may share its name.
  const offer: OfferParams = async (task, at) =>
    selecting.some((word) => word.at === at)
      ? (await offered(task).catch(() => [])).filter(({ inherited }) => inherited)
      : offered(task);
  return { words: await readWords(argv, offer), selection, offered };
}

/**
 * After a name, `--config` may be the task's parameter, which only a config can tell. Such a flag is
 * looked up in the config that is selected by the words before it and by the short options.
 */
async function findSelectingWords(argv: readonly string[], paramsOf: ParamsOf) {
  const plain = await readWords(argv, () => []);
  const firstTask = plain.find((word) => word.kind === 'task')?.at ?? argv.length;
  const isAmbiguous = (at: number) => at > firstTask && isLongSelectingFlag(argv[at] ?? '');
  const selecting = plain.filter(isSelectingWord).filter(({ at }) => !isAmbiguous(at));
  for (const at of [...argv.keys()].filter(isAmbiguous)) {
    const { options } = parseOptions(selecting);
    const offer: OfferParams = (task) => paramsOf(task, options, true).catch(() => []);
    const word = (await readWords(argv.slice(0, at + 2), offer)).find((each) => each.at === at);
    if (word && isSelectingWord(word)) selecting.push(word);
    selecting.sort((a, b) => a.at - b.at);
  }
  return selecting;
}

function isSelectingWord(word: Word): word is OptionWord {
  return word.kind === 'option' && word.options.some(selectsProject);
}

function isLongSelectingFlag(word: string): boolean {
  return isLongFlag(word) && selectsProject(findOption(`--${splitFlag(word).name}`));
}

function selectsProject(option: Option | undefined): boolean {
  return SELECTION_KEYS.some((key) => key === option?.attributeName());
}
