import type { ParamValue } from '../model/context.js';
import { didYouMean } from '../model/text/nearest-name.js';
import type { Param } from '../model/task.js';

/** `problem` completes a sentence that starts with the parameter's name. */
export type CheckedParam = { value: ParamValue; problem?: undefined } | Refusal;

interface Refusal {
  problem: string;
  hint?: string;
}

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const LONGEST_SHOWN = 80;

/** Turns a flag's text, or a value from a file or a caller, into a value of the parameter. */
export function checkParamValue(param: Param, given: unknown): CheckedParam {
  switch (param.type) {
    case 'boolean':
      if (given === true || given === 'true') return { value: true };
      if (given === false || given === 'false') return { value: false };
      return mustBe('true or false', given);
    case 'number':
      return checkNumber(param, given);
    case 'string':
      return textRefusal(param, given) ?? { value: String(given) };
    case 'list':
      return checkList(param, Array.isArray(given) ? given : [given]);
  }
}

export function showValue(value: unknown): string {
  let text: string;
  try {
    text = typeof value === 'number' ? String(value) : (JSON.stringify(value) ?? typeof value);
  } catch {
    text = 'a value that JSON cannot hold';
  }
  return text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}…` : text;
}

function checkNumber(param: Param, given: unknown): CheckedParam {
  const value = typeof given === 'string' && DECIMAL.test(given.trim()) ? Number(given) : given;
  if (typeof value !== 'number' || !Number.isFinite(value)) return mustBe('a number', given);
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    return mustBe('a number small enough to keep every digit', given);
  }
  return ruleRefusal(param, String(value), given) ?? { value };
}

function checkList(param: Param, items: readonly unknown[]): CheckedParam {
  if (param.required && items.length === 0) return { problem: 'needs at least one item' };
  for (const item of items) {
    const refusal = textRefusal(param, item);
    if (refusal) return refusal;
    // Commands get a list as one item per line.
    if (/[\r\n]/.test(String(item))) return mustBe('items of one line each', item);
  }
  return { value: items.map(String) };
}

function textRefusal(param: Param, given: unknown): Refusal | undefined {
  if (typeof given !== 'string') {
    // A number is not converted, because parsing has already turned 1.10 into 1.1 and 007 into 7.
    const isBare = typeof given === 'number' || typeof given === 'boolean';
    return mustBe('a text', given, isBare ? 'Put the value in quotes.' : undefined);
  }
  if (given.includes('\0')) return { problem: 'cannot hold a NUL character' };
  if (param.required && given === '') return { problem: 'cannot be empty' };
  return ruleRefusal(param, given, given);
}

function ruleRefusal(param: Param, text: string, given: unknown): Refusal | undefined {
  const choices = param.choices?.map(String);
  if (choices && !choices.includes(text)) {
    const hint =
      param.type === 'list' && text.includes(',')
        ? `Give --${param.name} once for each item.`
        : param.type === 'number'
          ? undefined
          : didYouMean(text, choices);
    return mustBe(`one of ${choices.join(', ')}`, given, hint);
  }
  // Unlike test(), search() keeps no position between calls.
  if (param.pattern && text.search(param.pattern) === -1) {
    return { problem: `must match ${String(param.pattern)}, which ${showValue(given)} does not` };
  }
  return undefined;
}

function mustBe(wanted: string, given: unknown, hint?: string): Refusal {
  return { problem: `must be ${wanted}, not ${showValue(given)}`, hint };
}
