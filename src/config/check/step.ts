import type { Check } from '../../model/command.js';
import type { Command } from '../../model/context.js';
import { messageOf } from '../../model/errors.js';
import type { Action, HttpRequest, Step, Transfer } from '../../model/task.js';
import type { StepConfig } from '../types.js';
import {
  type FieldValues,
  filledList,
  list,
  object,
  record,
} from '../../model/shape/collections.js';
import type { ConfigPath } from '../../model/shape/config-path.js';
import { plain, refine, type Shape, union } from '../../model/shape/shape.js';
import { controlsOf, SHARED_HINTS, settingsOf, sharedFields } from './shared-keys.js';
import * as is from '../../model/shape/values.js';

const MAX_NESTING = 32;
const MAX_STEPS = 1_000_000;

const HTTP_TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

const status = is.wholeNumber(100, 599);

const json = refine(
  plain<unknown>('a value', () => true, {}),
  (value, at) => {
    try {
      return JSON.stringify(value) ? value : at.refuse('This cannot be written as JSON.');
    } catch (error) {
      return at.refuse('This cannot be written as JSON.', messageOf(error).split('\n')[0]);
    }
  },
);

const headerValue = refine(
  is.text,
  (value, at) => (/[\r\n]/.test(value) ? at.refuse('A header must be one line.') : value),
  { not: { pattern: '[\\r\\n]' } },
);

const request = refine(
  object(
    {
      url: is.httpUrl,
      method: is.name({ pattern: HTTP_TOKEN, what: 'a method', hint: 'Use one such as "POST".' }),
      headers: record(
        { pattern: HTTP_TOKEN, what: 'the name of a header', hint: 'Use letters and dashes.' },
        headerValue,
      ),
      body: is.anyText,
      json,
      status: union(status, filledList(status)),
    },
    { type: 'HttpRequest', required: ['url'] },
  ),
  (given, at) => {
    if ('body' in given && 'json' in given) {
      at.child('json').refuseKey('"json" cannot go together with "body".', 'Keep one of them.');
    }
    return given as HttpRequest;
  },
  { not: { required: ['body', 'json'] } },
);

const transfer = object(
  { from: is.filledText, to: is.filledText },
  { type: 'Transfer', required: ['from', 'to'] },
) as Shape<Transfer>;

/** Stands for `anyStep`, which holds lists of itself. */
const nestedStep: Shape<Step> = {
  expected: ['a command', 'an object'],
  json: { $ref: '#/definitions/step' },
  fits: (value) => anyStep.fits(value),
  hint: (value) => anyStep.hint?.(value),
  convert(value, at) {
    // Each level of steps is two keys deep, as is the task that holds the first.
    if (at.depth / 2 - 1 > MAX_NESTING) {
      at.giveUp(`Steps are nested deeper than the limit of ${MAX_NESTING}.`);
    }
    if (++at.findings.stepCount > MAX_STEPS) {
      at.giveUp('There are more steps than the limit of 1,000,000.');
    }
    const step = anyStep.convert(value, at);
    if (step) at.findings.stepPaths.set(step, at);
    return step;
  },
};

export const steps = list(nestedStep);

const fields = {
  name: is.filledText,
  when: is.choice(['success', 'failure', 'always']),
  capture: is.name(is.SHELL_NAME),
  check: is.functionOf<Check>(),
  local: is.boolean,
  run: is.command,
  task: is.reference('call'),
  parallel: steps,
  http: is.computed(request),
  upload: is.computed(transfer),
  download: is.computed(transfer),
  ...sharedFields,
} satisfies Record<keyof StepConfig, Shape<unknown>>;

const stepObject = object(fields, {
  type: 'StepConfig',
  exactlyOne: ['run', 'task', 'parallel', 'http', 'upload', 'download'],
  hints: new Map([
    ...SHARED_HINTS,
    ['steps', 'For a sequence inside "parallel", make it a task and use a "task" step.'],
    ...['needs', 'on', 'params', 'confirm', 'inputs', 'outputs', 'secrets', 'lock'].map(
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
  const action = actionOf(given);
  if (!action) return undefined;
  if ('capture' in given && action.kind !== 'run' && action.kind !== 'http') {
    const hint = 'Only a "run" or an "http" step has one.';
    at.child('capture').refuseKey('This step has no output of its own to capture.', hint);
  }
  if ('check' in given && action.kind !== 'run') {
    const hint = action.kind === 'http' ? 'Use "status", or capture the body.' : undefined;
    at.child('check').refuseKey('Only a "run" step has a result to check.', hint);
  }
  return {
    name: given.name,
    implicit: false,
    when: given.when ?? 'success',
    capture: given.capture,
    check: given.check,
    local: given.local ?? false,
    action,
    settings: settingsOf(given),
    controls: controlsOf(given),
  };
}

function actionOf(given: FieldValues<typeof fields>): Action | undefined {
  if (given.run) return { kind: 'run', command: given.run };
  if (given.task) return { kind: 'task', name: given.task };
  if (given.parallel) return { kind: 'parallel', steps: given.parallel };
  if (given.http) return { kind: 'http', request: given.http };
  if (given.upload) return { kind: 'upload', transfer: given.upload };
  return given.download && { kind: 'download', transfer: given.download };
}
