import type { Check } from '../../model/command.js';
import type { Command } from '../../model/context.js';
import { type FieldValues, list, object } from '../../model/shape/collections.js';
import type { ConfigPath } from '../../model/shape/config-path.js';
import { refine, type Shape, union } from '../../model/shape/shape.js';
import * as is from '../../model/shape/values.js';
import { STEP_KEYS, STEP_KINDS, type StepKey } from '../../model/step-kinds.js';
import type { Action, Step } from '../../model/task.js';
import { either } from '../../model/text/words.js';
import type { StepConfig } from '../types.js';
import { NESTING_LIMIT, STEP_LIMIT } from './limits.js';
import { controlsOf, SHARED_HINTS, settingsOf, sharedFields } from './shared-keys.js';

/** Forwards to `anyStep`, which can't be used directly because it holds lists of itself. */
const nestedStep: Shape<Step> = {
  expected: ['a command', 'an object'],
  json: { $ref: '#/definitions/step' },
  fits: (value) => anyStep.fits(value),
  hint: (value) => anyStep.hint?.(value),
  convert(value, at) {
    // Each level of steps adds two keys to the path, and so does the task around them.
    if (at.depth / 2 - 1 > NESTING_LIMIT.most) at.giveUp(NESTING_LIMIT.message);
    if (++at.findings.stepCount > STEP_LIMIT.most) at.giveUp(STEP_LIMIT.message);
    const step = anyStep.convert(value, at);
    if (step) at.findings.stepPaths.set(step, at);
    return step;
  },
};

export const steps = list(nestedStep);

const kindFields = Object.fromEntries(
  STEP_KEYS.map((key) => [key, STEP_KINDS[key].shape(steps)]),
) as Record<StepKey, Shape<object>>;

const fields = {
  name: is.nonEmptyText,
  when: is.choice(['success', 'failure', 'always']),
  capture: is.name(is.SHELL_NAME),
  check: is.functionOf<Check>(),
  local: is.boolean,
  ...kindFields,
  ...sharedFields,
} satisfies Record<keyof StepConfig, Shape<unknown>>;

const stepObject = object(fields, {
  type: 'StepConfig',
  exactlyOne: STEP_KEYS,
  hints: new Map([
    ...SHARED_HINTS,
    ['steps', 'For a sequence inside "parallel", make it a task and use a "task" step.'],
    ...['needs', 'on', 'params', 'confirm', 'cache', 'inputs', 'outputs', 'secrets', 'lock'].map(
      (key) => [key, `"${key}" belongs on the task.`] as const,
    ),
  ]),
});

export const anyStep: Shape<Step> = union(
  refine(is.command, (command) => commandStep(command, false)),
  refine(stepObject, stepOf),
);

export function commandStep(command: Command, implicit: boolean): Step {
  return plainStep({ kind: 'run', command }, implicit);
}

export function plainStep(action: Action, implicit: boolean): Step {
  return { implicit, when: 'success', local: false, action, settings: {}, controls: {} };
}

function stepOf(given: FieldValues<typeof fields>, at: ConfigPath): Step | undefined {
  const kind = STEP_KEYS.find((key) => given[key]);
  if (!kind) return undefined;
  const { result, checkHint } = STEP_KINDS[kind];
  if ('capture' in given && result === 'none') {
    const hint = `Only a ${keysThatGive('command', 'text')} step has output.`;
    at.child('capture').refuseKey('This step has no output of its own to capture.', hint);
  }
  if ('check' in given && result !== 'command') {
    const message = `Only a ${keysThatGive('command')} step has a result to check.`;
    at.child('check').refuseKey(message, checkHint);
  }
  return {
    name: given.name,
    implicit: false,
    when: given.when ?? 'success',
    capture: given.capture,
    check: given.check,
    local: given.local ?? false,
    action: { kind, ...given[kind] } as Action,
    settings: settingsOf(given),
    controls: controlsOf(given),
  };
}

function keysThatGive(...results: string[]): string {
  const keys = STEP_KEYS.filter((key) => results.includes(STEP_KINDS[key].result));
  return either(keys.map((key) => `"${key}"`));
}
