import type { ParamValue } from '../../model/context.js';
import { messageOf } from '../../model/errors.js';
import { type Param, paramVariable } from '../../model/task.js';
import type { ParamConfig } from '../types.js';
import {
  type FieldValues,
  nonEmptyList,
  list,
  named,
  object,
} from '../../model/shape/collections.js';
import type { ConfigPath } from '../../model/shape/config-path.js';
import { describedAs, describeValue, refine, type Shape, union } from '../../model/shape/shape.js';
import * as is from '../../model/shape/values.js';

const RESERVED = ['help', 'dry-run', 'yes'];

const pattern = union(
  refine(is.anyText, (source, at) => {
    try {
      return new RegExp(source);
    } catch (error) {
      return at.refuse(`${messageOf(error)}.`);
    }
  }),
  is.regExp,
);

const fields = {
  type: is.choice(['string', 'number', 'boolean', 'list']),
  description: is.text,
  default: union(is.text, is.number, describedAs('a boolean', is.boolean), list(is.text)),
  required: is.boolean,
  choices: nonEmptyList(union(is.text, is.number)),
  pattern,
  if: is.functionOf<NonNullable<Param['if']>>(),
} satisfies Record<keyof ParamConfig, Shape<unknown>>;

export const params: Shape<Param[]> = refine(
  named(
    {
      pattern: /^[A-Za-z][\w-]*$/,
      what: 'the name of a parameter',
      hint: 'Use letters, digits, "-" and "_", and a letter first.',
    },
    refine(object(fields, { type: 'ParamConfig' }), paramOf),
  ),
  (all, at) => {
    checkNames(all, at);
    return [...all.values()];
  },
);

function paramOf(given: FieldValues<typeof fields>, at: ConfigPath): Param {
  const param: Param = {
    ...given,
    name: String(at.key),
    type: given.type ?? typeOf(given.default ?? given.choices?.[0] ?? ''),
    required: given.required ?? false,
  };
  const typeWasRefused = 'type' in given && given.type === undefined;
  if (!typeWasRefused && fitsType(param, at)) checkDefault(param, at.child('default'));
  return param;
}

function typeOf(value: ParamValue): Param['type'] {
  return Array.isArray(value) ? 'list' : (typeof value as Param['type']);
}

function fitsType({ type, choices, pattern, default: preset }: Param, at: ConfigPath): boolean {
  const before = at.findings.mistakes.length;
  const quoteHint = type === 'string' || type === 'list' ? 'Put it in quotes.' : undefined;
  if (preset !== undefined && typeOf(preset) !== type) {
    const message = `The default of a ${type} parameter cannot be ${describeValue(preset)}.`;
    at.child('default').refuse(message, type === 'list' ? 'Write a list of texts.' : quoteHint);
  }
  if (pattern && (type === 'number' || type === 'boolean')) {
    at.child('pattern').refuseKey(`A ${type} parameter cannot have a pattern.`);
  }
  const odd = choices?.findIndex((item) => typeof item !== (type === 'list' ? 'string' : type));
  if (choices && type === 'boolean') {
    at.child('choices').refuseKey('A boolean parameter cannot have choices.');
  } else if (odd !== undefined && odd >= 0) {
    const message = `A choice of a ${type} parameter cannot be ${describeValue(choices?.[odd])}.`;
    at.child('choices').child(odd).refuse(message, quoteHint);
  }
  return at.findings.mistakes.length === before;
}

function checkDefault({ default: preset, choices, pattern }: Param, at: ConfigPath): void {
  if (preset === undefined || typeof preset === 'boolean') return;
  for (const value of [preset].flat()) {
    if (choices && !choices.includes(value)) {
      const hint = `The choices are ${choices.join(', ')}.`;
      at.refuse(`${describeValue(value)} is not among the choices.`, hint);
    } else if (pattern && !pattern.test(String(value))) {
      at.refuse(`${describeValue(value)} does not match the pattern ${String(pattern)}.`);
    }
  }
}

function checkNames(all: ReadonlyMap<string, Param>, at: ConfigPath): void {
  const byVariable = new Map<string, string>();
  for (const name of all.keys()) {
    const variable = paramVariable(name);
    const other = byVariable.get(variable);
    byVariable.set(variable, name);
    const refuse = (message: string) => at.child(name).refuseKey(message, 'Choose another name.');
    if (RESERVED.includes(name)) refuse(`--${name} is always the runner's own option.`);
    else if (other) refuse(`"${name}" and "${other}" would both arrive as $${variable}.`);
    else if (name.startsWith('no-') && all.get(name.slice(3))?.type === 'boolean') {
      refuse(`--${name} already turns "${name.slice(3)}" off.`);
    }
  }
}
