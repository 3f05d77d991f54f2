import { UsageError } from '../../model/errors.js';
import { didYouMean } from '../../model/text/nearest-name.js';
import { either } from '../../model/text/words.js';

export function append(value: string, earlier: string[]): string[] {
  return [...earlier, value];
}

export function parseConcurrency(text: string): number {
  return countOf(text) ?? refuse('concurrency', 'a whole number from 1 up', text);
}

/** The `index` counts from 1. */
export function parseShard(text: string): { index: number; count: number } {
  const [index, count, ...rest] = text.split('/').map(countOf);
  if (index && count && index <= count && rest.length === 0) return { index, count };
  const hint = 'The second of four shares is --shard 2/4.';
  return refuse('shard', 'I/N, with I from 1 to N', text, hint);
}

export function choiceParser(name: string, choices: readonly string[]): (text: string) => string {
  return (text) =>
    choices.includes(text) ? text : refuse(name, either(choices), text, didYouMean(text, choices));
}

function countOf(text: string): number | undefined {
  return /^\d{1,15}$/.test(text) && Number(text) > 0 ? Number(text) : undefined;
}

function refuse(name: string, expected: string, text: string, hint?: string): never {
  throw new UsageError(`--${name} takes ${expected}, not ${JSON.stringify(text)}.`, hint);
}
