import fc from 'fast-check';
import everyKey from '../../../fixtures/config/every-key.json' with { type: 'json' };
import { checkConfig } from '../../../src/config/check/check-config.js';
import { ConfigError, formatKeyPath } from '../../../src/model/errors.js';

export { everyKey };

export const check = (config: unknown) => checkConfig(config, undefined, []);
export const withTask = (a: unknown) => ({
  hosts: { web: ['w'], none: [] },
  tasks: { a, build: 'x' },
});
export const withStep = (step: unknown, task = {}) => withTask({ ...task, steps: [step] });
export const withParam = (p: unknown) => withTask({ params: { p } });

export function mistakesOf(config: unknown): string[] {
  try {
    check(config);
    return [];
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return error.mistakes.map(({ path = [], message, hint }) =>
      [`${formatKeyPath(path)}:`, message, hint].join(' ').trim(),
    );
  }
}

/** The config with every key, with one value replaced. */
export function mutations(values: fc.Arbitrary<unknown>): fc.Arbitrary<unknown> {
  const pathsIn = (value: unknown): string[][] =>
    Object.entries(typeof value === 'object' ? (value ?? {}) : {}).flatMap(([key, inner]) => [
      [key],
      ...pathsIn(inner).map((path) => [key, ...path]),
    ]);
  return fc.tuple(fc.constantFrom(...pathsIn(everyKey)), values).map(([path, value]) => {
    const config = structuredClone(everyKey);
    const parent = path.slice(0, -1).reduce<object>((at, key) => Reflect.get(at, key), config);
    Reflect.set(parent, path.at(-1) ?? '', value);
    return config;
  });
}
