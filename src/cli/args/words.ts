// Commander cannot read a whole command line, because a flag after a task's name may be that task's
// parameter, which only the config knows. This file sorts the words, and commander gets the options.
import type { Option } from '@commander-js/extra-typings';
import { flagNames, type Param } from '../../model/task.js';
import { findOption } from './options.js';
import { isUnusable } from './shared-names.js';

/** This parameter may follow a name. It is `inherited` if only a needed or called task has it. */
export type OfferedParam = Param & { inherited?: boolean };

/** `typed` holds the word, followed by its value if that is the next word. */
type Reading = { typed: string[] } & (
  | { kind: 'task'; name: string }
  /**
   * A word such as `-kj4` has several options. The value belongs to the last of them. A `namesake`
   * is a needed task's parameter that has the option's name.
   */
  | { kind: 'option'; options: Option[]; value?: string; namesake?: Param }
  | { kind: 'param'; param: Param; value?: string | boolean }
  | { kind: 'unknown'; flag: string }
);

/** This is a word of the command line, with its meaning and its index. */
export type Word = Reading & { at: number };
export type OptionWord = Extract<Word, { kind: 'option' }>;

/** Returns the parameters that the long flag at an index may stand for. */
export type OfferParams = (
  task: string,
  at: number,
) => Promise<readonly OfferedParam[]> | readonly OfferedParam[];

/** Sorts the words before `--` into tasks, options and parameters. It refuses nothing. */
export async function readWords(argv: readonly string[], offer: OfferParams): Promise<Word[]> {
  const words: Word[] = [];
  let task: string | undefined;
  const isTask = async (name: string | undefined, at: number) =>
    name !== undefined &&
    Promise.resolve(offer(name, at)).then(
      () => true,
      () => false,
    );
  for (let at = 0; at < argv.length;) {
    const text = argv[at] ?? '';
    // If a flag could be a value, `deploy --tag $UNSET --dry-run` would deploy.
    const next = isFlag(argv[at + 1] ?? '') ? undefined : argv[at + 1];
    const params = task !== undefined && isLongFlag(text) ? await offer(task, at) : [];
    const { name, inline } = splitFlag(text);
    const namesake = params.find((one) => one.inherited && flagNames(one).includes(name));
    const option = namesake && findOption(`--${name}`);
    let usable = params;
    if (option) {
      // After a switch, the next word is a value only if no task has that name.
      const takesNext =
        option.required || (namesake.type !== 'boolean' && !(await isTask(next, at)));
      const value = inline ?? (takesNext ? next : undefined);
      if (!isUnusable(option, value, argv)) usable = params.filter((one) => !one.inherited);
    }
    const word = readWord(text, next, usable);
    if (word.kind === 'option' && namesake) word.namesake = namesake;
    if (word.kind === 'task') task = text;
    words.push({ ...word, at });
    at += word.typed.length;
  }
  return words;
}

/** Negative numbers, a lone dash and a text such as `- item` are not flags. */
export function isFlag(word: string): boolean {
  return /^-[^\d\s.]/.test(word);
}

export function isLongFlag(word: string): boolean {
  return word.startsWith('--');
}

/** Splits `--name=value`. */
export function splitFlag(word: string): { name: string; inline?: string } {
  const [, name = '', inline] = /^-{0,2}([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
  return { name, inline };
}

function readWord(
  text: string,
  next: string | undefined,
  params: readonly OfferedParam[],
): Reading {
  if (!isFlag(text)) return { kind: 'task', typed: [text], name: text };
  if (!isLongFlag(text)) return readShortFlags(text, next);

  const { name, inline } = splitFlag(text);
  const option = findOption(`--${name}`);
  const param = params.find((each) => each.name === name);
  const typed = [text];
  if (param?.type === 'boolean') return { kind: 'param', typed, param, value: inline ?? true };
  if (param) return { kind: 'param', param, ...withValue(text, inline, next) };
  if (inline === undefined) {
    const negated = params.find((each) => each.type === 'boolean' && `no-${each.name}` === name);
    if (negated) return { kind: 'param', typed, param: negated, value: false };
    if (option && !option.required) return { kind: 'option', typed, options: [option] };
  }
  if (!option?.required) return { kind: 'unknown', typed, flag: text };
  return { kind: 'option', options: [option], ...withValue(text, inline, next) };
}

function readShortFlags(text: string, next: string | undefined): Reading {
  const options: Option[] = [];
  for (let at = 1; at < text.length; at++) {
    const option = findOption(`-${text[at]}`);
    if (!option) {
      const flag = text[at] === '-' ? text : `-${text.slice(at)}`;
      return { kind: 'unknown', typed: [text], flag };
    }
    options.push(option);
    if (option.required) {
      return { kind: 'option', options, ...withValue(text, text.slice(at + 1) || undefined, next) };
    }
  }
  return { kind: 'option', typed: [text], options };
}

function withValue(text: string, inline: string | undefined, next: string | undefined) {
  const takesNext = inline === undefined && next !== undefined;
  return { typed: takesNext ? [text, next] : [text], value: inline ?? next };
}
