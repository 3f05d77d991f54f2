import type { Param } from '../../model/task.js';
import { readOptionWord, type TypedOption } from './option-words.js';
import { OPTIONS } from './options.js';

/** A parameter that may follow a name. `inherited`: only a task that it needs or calls has it. */
export type OfferedParam = Param & { inherited?: boolean };

/** What a word of the command line turned out to be. `at` is its index. */
export type Word = { at: number } & (
  | { kind: 'task'; name: string }
  | ({ kind: 'option' } & TypedOption)
  /** `value` is absent where it was left out. */
  | { kind: 'param'; param: Param; value?: string | boolean }
  | { kind: 'unknown'; flag: string }
);

/** The parameters that the long flag at an index may be. */
export type Offer = (
  task: string,
  at: number,
) => Promise<readonly OfferedParam[]> | readonly OfferedParam[];

/** Tells tasks, options and parameters apart in the words before `--`, and judges none. */
export async function readWords(argv: readonly string[], offer: Offer): Promise<Word[]> {
  const words: Word[] = [];
  let task: string | undefined;
  for (let at = 0; at < argv.length; at++) {
    const text = argv[at] ?? '';
    if (!isFlag(text)) {
      words.push({ kind: 'task', at, name: (task = text) });
      continue;
    }
    // Were a flag taken as a value, `deploy --tag $UNSET --dry-run` would deploy.
    const next = isFlag(argv[at + 1] ?? '') ? undefined : argv[at + 1];
    const offered = task !== undefined && text.startsWith('--') ? await offer(task, at) : [];
    const read = readParam(text, next, offered);
    if (read) {
      words.push({ kind: 'param', at, param: read.param, value: read.value });
      if (read.tookNext) at++;
      continue;
    }
    const { options, unknown, tookNext } = readOptionWord(text, next);
    for (const option of options) words.push({ kind: 'option', at, ...option });
    if (unknown !== undefined) words.push({ kind: 'unknown', at, flag: unknown });
    if (tookNext) at++;
  }
  return words;
}

/** Negative numbers, a lone dash and a text such as `- item` are not flags. */
export function isFlag(word: string): boolean {
  return /^-[^\d\s.]/.test(word);
}

/** Splits `--name=value`. */
export function splitFlag(word: string): { name: string; inline?: string } {
  const [, name = '', inline] = /^-*([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
  return { name, inline };
}

function readParam(word: string, next: string | undefined, offered: readonly OfferedParam[]) {
  const { name, inline } = splitFlag(word);
  const isOption = OPTIONS.some((option) => option.name === name);
  const params = offered.filter(({ inherited }) => !(inherited && isOption));
  const param = params.find((each) => each.name === name);
  if (param?.type === 'boolean') return { param, value: inline ?? true };
  if (param) {
    return { param, value: inline ?? next, tookNext: inline === undefined && next !== undefined };
  }
  const negated = params.find((each) => each.type === 'boolean' && `no-${each.name}` === name);
  return negated && inline === undefined ? { param: negated, value: false } : undefined;
}
