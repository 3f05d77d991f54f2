import { Ajv } from 'ajv';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { schemaText } from '../../../tasks/schema.js';
import { everyKey, mistakesOf, mutations } from './checking.js';
import { MISSHAPEN } from './wrong-configs.js';

describe('the JSON Schema', async () => {
  const text = await schemaText();
  const accepts = new Ajv({ strictTypes: false }).compile(JSON.parse(text));

  it('describes a key as its type does', () => {
    expect(text).toContain('"description": "Reports a failure and goes on."');
  });

  it('accepts a config with every key', () => {
    expect([accepts(everyKey), accepts.errors]).toEqual([true, null]);
  });

  it('refuses each mistake of shape', () => {
    expect(MISSHAPEN.filter(([config]) => accepts(config))).toEqual([]);
  });

  it('agrees with the check on any value in any place', () => {
    const samples = [
      null,
      true,
      false,
      0,
      -1,
      1.5,
      200,
      70_000,
      '',
      ' ',
      'a\0',
      '1s',
      '1kb',
      'http://a',
      [],
      [''],
      ['x'],
      [1],
      {},
    ];
    const ofShape =
      /Expected |Unknown key|is empty|NUL|is missing|is needed here|cannot be (the name|an option|a method)/;
    fc.assert(
      fc.property(
        mutations(fc.oneof(fc.constantFrom<unknown[]>(...samples), fc.jsonValue({ maxDepth: 2 }))),
        (config) => {
          const mistakes = mistakesOf(config);
          if (accepts(config)) expect(mistakes.filter((one) => ofShape.test(one))).toEqual([]);
          else expect(mistakes).not.toEqual([]);
        },
      ),
      { numRuns: 1000 },
    );
  });
});
