import { OUTPUT_MODES, type ProcessCommand } from '../command.js';
import type { Command, Computed, Context } from '../context.js';
import { DURATION_HINT, MAX_DURATION_MS, parseDuration } from '../text/duration.js';
import { didYouMean } from '../text/nearest-name.js';
import { isShellTemplate, type ShellTemplate } from '../shell/shell-template.js';
import { badName, filledList, type NameRule, record } from './collections.js';
import type { Reference } from './config-path.js';
import { called, describeValue, plain, refine, type Shape, union } from './shape.js';

/** Any text, a NUL included. */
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

export const filledText = refine(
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
  // These two flags would make each test depend on the one before.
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
  const shape = refine(filledText, (value, at) => {
    at.findings.references.push({ kind, name: value, at });
    return value;
  });
  return called('a name', shape);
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
  (ms, at) => (ms > 0 ? ms : at.refuse('Nothing can finish in no time.', 'Leave the timeout out.')),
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

export const argv = refine(filledList(word), (words, at) =>
  words[0] === '' ? at.child(0).refuse('The program has no name.') : words,
);

export const processCommand: Shape<ProcessCommand> = called(
  'a shell line or a list of a program and its arguments',
  union(filledText, argv, plain<ShellTemplate>('a sh template', isShellTemplate)),
);

export const command: Shape<Command> = called(
  'a command',
  union(processCommand, functionOf<(context: Context) => unknown>()),
);

export const ENV_NAME: NameRule = {
  pattern: /^[^=\s\x00]+$/,
  what: 'the name of a variable',
  hint: 'Use no spaces and no "=".',
};

/** A name that a shell can read as `$NAME`. */
export const SHELL_NAME: NameRule = {
  pattern: /^[A-Za-z_]\w*$/,
  what: 'the name of a variable',
  hint: 'Use letters, digits and "_", and no digit first.',
};

const unset = plain<null>('null', (value) => value === null, { type: 'null' });

export const env = record(ENV_NAME, union(text, number, called('a boolean', boolean), unset));
