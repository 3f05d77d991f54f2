import { posix, win32 } from 'node:path';
import { STEP_KEYS } from '../../model/step-kinds.js';
import type { Readiness, Task } from '../../model/task.js';
import type { TaskConfig } from '../types.js';
import { type FieldValues, list, object } from '../../model/shape/collections.js';
import { checkCombinations } from './combinations.js';
import { params } from './params.js';
import type { ConfigPath } from '../../model/shape/config-path.js';
import { NO_SECRETS, secrets } from './secrets.js';
import { plain, refine, type Shape, union } from '../../model/shape/shape.js';
import { controlsOf, SHARED_HINTS, settingsOf, sharedFields } from './shared-keys.js';
import { commandStep, steps } from './step.js';
import * as is from '../../model/shape/values.js';

const DEFAULT_READY_TIMEOUT_MS = 60_000;

const ready = refine(
  object(
    {
      port: is.port,
      url: is.httpUrl,
      log: union(is.nonEmptyText, is.regExp),
      command: is.processCommand,
      timeout: is.timeout,
    },
    { type: 'ReadyConfig', exactlyOne: ['port', 'url', 'log', 'command'] },
  ),
  ({ port, url, log, command, timeout }): Readiness | undefined => {
    const timeoutMs = timeout ?? DEFAULT_READY_TIMEOUT_MS;
    if (port) return { kind: 'port', port, timeoutMs };
    if (url) return { kind: 'url', url, timeoutMs };
    if (log) return { kind: 'log', log, timeoutMs };
    return command ? { kind: 'command', command, timeoutMs } : undefined;
  },
);

const outputPattern = refine(is.nonEmptyText, (pattern, at) => {
  const path = pattern.replace(/^!/, '');
  const leaves = win32.isAbsolute(path) || /^\.\.(?:\/|$)/.test(posix.normalize(path));
  const hint = "Give a path inside the project's root, relative to it.";
  return leaves ? at.refuse('An output cannot be outside the project.', hint) : pattern;
});

const fields = {
  description: is.text,
  hidden: is.boolean,
  needs: list(is.reference('need')),
  with: list(is.reference('with')),
  run: is.command,
  steps,
  script: union(is.boolean, is.nonEmptyText),
  params,
  confirm: is.computed(union(is.nonEmptyText, is.boolean)),
  lock: union(is.boolean, is.nonEmptyText),
  cache: is.boolean,
  inputs: list(is.nonEmptyText),
  outputs: list(outputPattern),
  inputEnv: list(is.name(is.ENV_NAME)),
  replay: is.boolean,
  service: is.boolean,
  ready,
  on: is.computed(is.reference('hosts')),
  batch: is.wholeNumber(1),
  secrets,
  ...sharedFields,
} satisfies Record<keyof TaskConfig, Shape<unknown>>;

const taskObject = object(fields, {
  type: 'TaskKeys',
  hints: new Map([
    ...SHARED_HINTS,
    ...['deps', 'dependsOn', 'dependencies'].map((key) => [key, 'Did you mean "needs"?'] as const),
    ...['cmds', 'commands'].map((key) => [key, 'A sequence of commands goes in "steps".'] as const),
    ...['when', 'capture', 'check', 'local', ...STEP_KEYS].map(
      (key) => [key, `"${key}" belongs on a step: steps: [{ ${key}: ... }].`] as const,
    ),
  ]),
});

const NO_TWO_COMMANDS = {
  not: {
    anyOf: [
      { required: ['run', 'steps'] },
      ...['run', 'steps', 'on'].map((key) => ({
        required: [key, 'script'],
        properties: { script: { not: { const: false } } },
      })),
    ],
  },
};

export const task: Shape<Task> = union(
  refine(is.command, (run, at) => makeTask(String(at.key), { run })),
  refine(
    { ...taskObject, convert: readTaskObject },
    (given, at) => makeTask(String(at.key), given),
    { ...NO_TWO_COMMANDS, dependencies: { ready: ['service'], batch: ['on'] } },
  ),
);

/** An entry of `packageTasks` is kept as it is, and is checked once it is merged with others. */
export const packageEntry: Shape<unknown> = {
  ...union(
    is.command,
    refine(taskObject, (given) => given, NO_TWO_COMMANDS),
    plain('false', (value) => value === false, { const: false }),
  ),
  convert: (raw) => raw,
};

/** A typo such as `run: commands.biuld` would otherwise make an empty task that always passes. */
function readTaskObject(raw: Record<string, unknown>, at: ConfigPath) {
  const key = ['run', 'steps'].find((name) => name in raw);
  if (key && [raw.run, raw.steps, raw.script, raw.needs].every((value) => value === undefined)) {
    const hint = 'Give it a value. To skip a task in some cases, use "if".';
    at.child(key).refuse(`"${key}" is undefined, so this task would do nothing.`, hint);
  }
  const given = taskObject.convert(raw, at);
  if (given) checkCombinations(given, at);
  return given;
}

export function makeTask(name: string, given: FieldValues<typeof fields>): Task {
  return {
    name,
    description: given.description,
    hidden: given.hidden ?? false,
    needs: given.needs ?? [],
    with: given.with,
    steps: given.run ? [commandStep(given.run, true)] : (given.steps ?? []),
    script: given.script ?? ('run' in given || 'steps' in given ? false : undefined),
    params: given.params ?? [],
    confirm: given.confirm === false ? undefined : given.confirm,
    lock: given.lock === false ? undefined : given.lock,
    cache: given.cache,
    inputs: given.inputs,
    outputs: given.outputs,
    inputEnv: given.inputEnv,
    replay: given.replay,
    service: given.service ?? false,
    ready: given.ready,
    on: given.on,
    batch: given.batch,
    secrets: given.secrets ?? NO_SECRETS,
    settings: settingsOf(given),
    controls: controlsOf(given),
  };
}
