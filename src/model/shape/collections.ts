import { didYouMean } from '../text/nearest-name.js';
import { either } from '../text/words.js';
import type { ConfigPath } from './config-path.js';
import { isObject, read, refine, type Shape, type ValueOf } from './shape.js';

type Fields = Readonly<Record<string, Shape<unknown>>>;

/** If a key's value was refused, the key is still present, with the value `undefined`. */
export type FieldValues<F extends Fields> = { -readonly [Key in keyof F]?: ValueOf<F[Key]> };

export interface ObjectRules<Key extends string> {
  /** The public type whose comments describe these keys in the JSON Schema. */
  type: string;
  required?: readonly Key[];
  exactlyOne?: readonly Key[];
  /** Advice for unknown keys that are not typos, such as the keys of other task runners. */
  hints?: ReadonlyMap<string, string>;
}

export function object<F extends Fields>(
  fields: F,
  rules: ObjectRules<keyof F & string>,
): Shape<FieldValues<F>> {
  const { type, required, exactlyOne, hints } = rules;
  const shapes = new Map(Object.entries(fields));
  const properties: Record<string, unknown> = {};
  for (const [key, { json }] of shapes) if (json) properties[key] = json;
  return {
    expected: ['an object'],
    json: {
      title: type,
      type: 'object',
      properties,
      additionalProperties: false,
      required,
      oneOf: exactlyOne?.map((key) => ({ required: [key] })),
    },
    fits: isObject,
    convert(raw: Record<string, unknown>, at) {
      const values: Record<string, unknown> = {};
      let hasUnknownKey = false;
      for (const key of Object.keys(raw)) {
        const shape = shapes.get(key);
        if (!shape) {
          hasUnknownKey = true;
          const hint = hints?.get(key) ?? keyHint(key, [...shapes.keys()]);
          at.child(key).refuseKey(`Unknown key ${JSON.stringify(key)}.`, hint);
        } else if (raw[key] !== undefined) values[key] = read(shape, raw[key], at.child(key));
      }
      const [first, second] = exactlyOne?.filter((key) => key in values) ?? [];
      if (exactlyOne && second !== undefined) {
        const hint = `Keep one of ${either(exactlyOne)}.`;
        at.child(second).refuseKey(`"${second}" cannot go together with "${first}".`, hint);
      }
      // An unknown key is probably the missing one misspelt, and it has already been reported.
      if (!hasUnknownKey) refuseMissing(values, rules, at);
      return values as FieldValues<F>;
    },
  };
}

function keyHint(key: string, known: string[]): string {
  const offered = known.filter((name) => name !== '$schema');
  return didYouMean(key, known) ?? `The keys here are ${offered.join(', ')}.`;
}

function refuseMissing(values: object, rules: ObjectRules<string>, at: ConfigPath): void {
  const { required = [], exactlyOne } = rules;
  if (exactlyOne?.every((key) => !(key in values))) {
    at.refuse(`One of ${either(exactlyOne)} is needed here.`);
  }
  for (const key of required) if (!(key in values)) at.refuse(`"${key}" is missing.`);
}

/** Refused items are left out. */
export function list<T>(item: Shape<T>): Shape<T[]> {
  return {
    expected: ['a list'],
    json: { type: 'array', items: item.json },
    fits: Array.isArray,
    hint(value) {
      if (!item.fits(value)) return undefined;
      const example = typeof value === 'string' && value.length < 40;
      return example ? `Write [${JSON.stringify(value)}].` : 'Put it in square brackets.';
    },
    convert(raw: unknown[], at) {
      const items: T[] = [];
      for (let index = 0; index < raw.length; index++) {
        const value = read(item, raw[index], at.child(index));
        if (value !== undefined) items.push(value);
      }
      return items;
    },
  };
}

export function nonEmptyList<T>(item: Shape<T>): Shape<T[]> {
  const shape = list(item);
  return {
    ...shape,
    json: { ...shape.json, minItems: 1 },
    convert: (raw: unknown[], at) =>
      raw.length === 0 ? at.refuse('This list is empty.') : shape.convert(raw, at),
  };
}

export interface NameRule {
  pattern: RegExp;
  /** These words complete the sentence '"x" cannot be ...'. */
  what: string;
  hint: string;
}

/** Reads an object whose keys the user chooses into a Map, where `__proto__` is not special. */
export function named<T>(rule: NameRule, item: Shape<T>): Shape<Map<string, T>> {
  return {
    expected: ['an object'],
    json: {
      type: 'object',
      propertyNames: { pattern: rule.pattern.source },
      additionalProperties: item.json,
    },
    fits: isObject,
    convert(raw: Record<string, unknown>, at) {
      const items = new Map<string, T>();
      for (const name of Object.keys(raw)) {
        if (raw[name] === undefined) continue;
        const place = at.child(name);
        if (!rule.pattern.test(name)) place.refuseKey(badName(name, rule), rule.hint);
        const value = read(item, raw[name], place);
        if (value !== undefined) items.set(name, value);
      }
      return items;
    },
  };
}

export function record<T>(rule: NameRule, item: Shape<T>): Shape<Record<string, T>> {
  return refine(named(rule, item), (items) => Object.fromEntries(items));
}

export function badName(name: string, rule: NameRule): string {
  return `${JSON.stringify(name)} cannot be ${rule.what}.`;
}
