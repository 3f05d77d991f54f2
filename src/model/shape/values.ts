import { OUTPUT_MODES, type ProcessCommand } from '../command.js';
import type { Command, Computed, Context } from '../context.js';
import { DURATION_HINT, MAX_DURATION_MS, parseDuration } from '../text/duration.js';
import { didYouMean } from '../text/nearest-name.js';
import { isShellTemplate, type ShellTemplate } from '../shell/shell-template.js';
import { badName, nonEmptyList, type NameRule, record } from './collections.js';
import type { Reference } from './config-path.js';
import { describedAs, describeValue, plain, refine, type Shape, union } from './shape.js';

/** Unlike `text`, this allows NUL characters. */
export const anyText: Shape<string> = {
  ...plain('text', (value) => typeof value === 'string', { type: 'string' }),
  hint: (value) =>
    typeof value === 'number' || typeof value === 'boolean' ? 'Put it in quotes.' : undefined,
};

export const text = refine(
  anyText,
  (value, at) => (value.includes('\0') ? at.refuse('This cannot hold a NUL character.') : value),
  { pattern: '^[^\\x00]*$' },
);

export const nonEmptyText = refine(
  text,
  (value, at) => (/\S/.test(value) ? value : at.refuse('This text is empty.')),
  { not: { pattern: '^\\s*$' } },
);

export const boolean = plain<boolean>('true or false', (value) => typeof value === 'boolean', {
  type: 'boolean',
});

export const number = plain<number>('a number', Number.isFinite, { type: 'number' });

export const regExp = refine(
  plain<RegExp>('a RegExp', (value) => value instanceof RegExp),
  // The g and y flags would make each test start where the last one ended.
  (value) => new RegExp(value.source, value.flags.replace(/[gy]/g, '')),
);

export function wholeNumber(minimum: number, maximum?: number): Shape<number> {
  return plain(
    `a whole number from ${minimum} ${maximum === undefined ? 'up' : `to ${maximum}`}`,
    (value) =>
      Number.isInteger(value) && Number(value) >= minimum && Number(value) <= (maximum ?? Infinity),
    { type: 'integer', minimum, maximum },
  );
}

export function choice<const Word extends string>(words: readonly Word[]): Shape<Word> {
  return {
    ...plain('', (value) => words.includes(value as Word), { enum: words }),
    expected: words.map((word) => `"${word}"`),
    hint: (value) => (typeof value === 'string' ? didYouMean(value, words) : undefined),
  };
}

export function functionOf<F>(): Shape<F> {
  return plain('a function', (value) => typeof value === 'function');
}

export function computed<T>(shape: Shape<T>): Shape<Computed<T>> {
  return union(shape, functionOf<(context: Context) => T | Promise<T>>());
}

export function name(rule: NameRule): Shape<string> {
  return refine(
    anyText,
    (value, at) => (rule.pattern.test(value) ? value : at.refuse(badName(value, rule), rule.hint)),
    { pattern: rule.pattern.source },
  );
}

export function reference(kind: Reference['kind']): Shape<string> {
  const shape = refine(nonEmptyText, (value, at) => {
    at.findings.references.push({ kind, name: value, at });
    return value;
  });
  return describedAs('a name', shape);
}

export const duration: Shape<number> = {
  expected: ['a duration'],
  json: {
    anyOf: [
      { type: 'number', minimum: 0, maximum: MAX_DURATION_MS },
      { type: 'string', pattern: '^(?:\\d+(?:\\.\\d+)? ?(?:ms|s|m|h) ?)+$' },
    ],
  },
  fits: (value) => typeof value === 'number' || typeof value === 'string',
  convert: (value, at) =>
    parseDuration(value) ?? at.refuse(`${describeValue(value)} is not a duration.`, DURATION_HINT),
  hint: () => DURATION_HINT,
};

export const timeout = refine(
  duration,
  (ms, at) =>
    ms > 0 ? ms : at.refuse('A timeout must be above zero.', 'For no limit, leave it out.'),
  { not: { anyOf: [{ const: 0 }, { type: 'string', pattern: '^[^1-9]*$' }] } },
);

export const httpUrl = refine(
  anyText,
  (value, at) =>
    /^https?:\/\//i.test(value) && URL.canParse(value)
      ? value
      : at.refuse(`${describeValue(value)} is not a URL that starts with http:// or https://.`),
  { pattern: '^[Hh][Tt][Tt][Pp][Ss]?://' },
);

export const port = wholeNumber(1, 65_535);

export const outputMode = choice(OUTPUT_MODES);

const word: Shape<string> = {
  ...text,
  hint: (value) =>
    text.hint?.(value) ?? 'A list is one program and its arguments. A sequence goes in "steps".',
};

export const argv = refine(nonEmptyList(word), (words, at) =>
  words[0] === '' ? at.child(0).refuse('The program has no name.') : words,
);

export const processCommand: Shape<ProcessCommand> = describedAs(
  'a shell line or a list of a program and its arguments',
  union(nonEmptyText, argv, plain<ShellTemplate>('a sh template', isShellTemplate)),
);

export const command: Shape<Command> = describedAs(
  'a command',
  union(processCommand, functionOf<(context: Context) => unknown>()),
);

export const ENV_NAME: NameRule = {
  pattern: /^[^=\s\x00]+$/,
  what: 'the name of a variable',
  hint: 'Use no spaces and no "=".',
};

/** A shell can read these names as `$NAME`. */
export const SHELL_NAME: NameRule = {
  pattern: /^[A-Za-z_]\w*$/,
  what: 'the name of a variable',
  hint: 'Use letters, digits and "_", and no digit first.',
};

const unset = plain<null>('null', (value) => value === null, { type: 'null' });

export const env = record(ENV_NAME, union(text, number, describedAs('a boolean', boolean), unset));
