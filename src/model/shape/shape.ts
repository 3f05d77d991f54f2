import { isShellTemplate } from '../shell/shell-template.js';
import { either } from '../text/words.js';
import type { ConfigPath } from './config-path.js';

export type JsonSchema = Readonly<Record<string, unknown>>;

/** A shape says what a config value may be. Both the check and the JSON Schema come from it. */
export interface Shape<T> {
  /** These words complete the sentence "Expected ...". */
  readonly expected: readonly string[];
  /** A value that JSON can't hold, such as a function, has no schema. */
  readonly json?: JsonSchema;
  /** Tells whether the value has the right type, without looking inside it. */
  fits(value: unknown): boolean;
  /** Converts a value that fits. It reports a mistake to `at`, and then returns `undefined`. */
  convert(value: unknown, at: ConfigPath): T | undefined;
  /** Says how to fix a value that doesn't fit. */
  hint?(value: unknown): string | undefined;
}

export type ValueOf<S> = S extends Shape<infer T> ? T : never;

export function read<T>(shape: Shape<T>, value: unknown, at: ConfigPath): T | undefined {
  if (shape.fits(value)) return shape.convert(value, at);
  const message = `Expected ${either(shape.expected)}, but found ${describeValue(value)}.`;
  return at.refuse(message, shape.hint?.(value));
}

/** Makes a shape that accepts a value unchanged. */
export function plain<T>(
  expected: string,
  fits: (value: unknown) => boolean,
  json?: JsonSchema,
): Shape<T> {
  return { expected: [expected], json, fits, convert: (value) => value as T };
}

/** Adds a check to a shape, or converts its value into what the model holds. */
export function refine<T, U>(
  shape: Shape<T>,
  next: (value: T, at: ConfigPath) => U | undefined,
  json?: JsonSchema,
): Shape<U> {
  return {
    ...shape,
    json: shape.json && { ...shape.json, ...json },
    convert(raw, at) {
      const value = shape.convert(raw, at);
      return value === undefined ? undefined : next(value, at);
    },
  };
}

/** The first shape that fits reads the value, so that a mistake deep inside is named exactly. */
export function union<const Shapes extends readonly Shape<unknown>[]>(
  ...shapes: Shapes
): Shape<ValueOf<Shapes[number]>> {
  const anyOf = shapes.map((shape) => shape.json).filter((json) => json !== undefined);
  return {
    expected: shapes.flatMap((shape) => shape.expected),
    json: anyOf.length > 1 ? { anyOf } : anyOf[0],
    fits: (value) => shapes.some((shape) => shape.fits(value)),
    convert: (value, at) =>
      shapes.find((shape) => shape.fits(value))?.convert(value, at) as ValueOf<Shapes[number]>,
    hint: (value) => shapes.map((shape) => shape.hint?.(value)).find(Boolean),
  };
}

export function describedAs<T>(expected: string, shape: Shape<T>): Shape<T> {
  return { ...shape, expected: [expected] };
}

export function describeValue(value: unknown): string {
  if (typeof value === 'string') {
    return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  }
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return 'a list';
  if (isShellTemplate(value)) return 'a sh template';
  return isObject(value) ? 'an object' : `a ${tagOf(value)}`;
}

/** Tells whether a value is a plain collection of keys, unlike a Map, a promise or a RegExp. */
export function isObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null || isShellTemplate(value)) return false;
  const tag = tagOf(value);
  return tag === 'Object' || tag === 'Module';
}

function tagOf(value: object): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}
