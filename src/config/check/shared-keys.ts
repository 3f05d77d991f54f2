import type { Controls, RetryPolicy, Settings } from '../../model/task.js';
import type { SharedConfig } from '../types.js';
import { type FieldValues, nonEmptyList, list, object } from '../../model/shape/collections.js';
import { plain, refine, type Shape, union } from '../../model/shape/shape.js';
import { programName } from '../../model/shell/shell-programs.js';
import * as is from '../../model/shape/values.js';

const DEFAULT_RETRY_DELAY_MS = 1000;

const exitCode = is.wholeNumber(0);

const backoff = plain<number>(
  'a factor from 1 up',
  (value) => Number.isFinite(value) && Number(value) >= 1,
  { type: 'number', minimum: 1 },
);

const retry = refine(
  union(
    refine(is.wholeNumber(0), (times) => ({ times })),
    object(
      { times: is.wholeNumber(0), delay: is.duration, backoff, exitCodes: nonEmptyList(exitCode) },
      { type: 'RetryConfig', required: ['times'] },
    ),
  ),
  (given: { times?: number; delay?: number; backoff?: number; exitCodes?: number[] }) =>
    ({
      times: given.times ?? 0,
      delayMs: given.delay ?? DEFAULT_RETRY_DELAY_MS,
      backoff: given.backoff ?? 1,
      exitCodes: given.exitCodes,
    }) satisfies RetryPolicy,
);

const shell = union(
  refine(
    is.nonEmptyText,
    (program, at) =>
      /\s-\S/.test(program)
        ? at.refuse(
            'This is more than the name of a program.',
            'To choose the flags, give a list, such as ["bash", "-e", "-o", "pipefail", "-c"].',
          )
        : [program, ...shellFlags(program)],
    { not: { pattern: '^\\s*$|\\s-\\S' } },
  ),
  is.argv,
);

function shellFlags(program: string): string[] {
  const name = programName(program);
  if (name === 'cmd') return ['/d', '/s', '/c'];
  if (name === 'powershell' || name === 'pwsh') return ['-NoProfile', '-Command'];
  return name === 'fish' || name === 'nu' ? ['-c'] : ['-ec'];
}

/** The order of these keys is part of cache keys and resume fingerprints. */
const settingFields = {
  cwd: is.computed(is.nonEmptyText),
  env: is.computed(is.env),
  output: is.outputMode,
  maxLines: is.wholeNumber(0),
  okExitCodes: list(exitCode),
  input: is.anyText,
  pty: is.boolean,
  interactive: is.boolean,
  shell,
  pipefail: is.boolean,
} satisfies Record<keyof Settings, Shape<unknown>>;

/** Both a task and a step take these keys. */
export const sharedFields = {
  ...settingFields,
  if: union(is.command, is.boolean),
  timeout: is.timeout,
  retry,
  allowFailure: is.boolean,
} satisfies Record<keyof SharedConfig, Shape<unknown>>;

type Shared = FieldValues<typeof sharedFields>;

const SETTINGS = Object.keys(settingFields) as (keyof Settings)[];

/** Copies only the given keys, so that a step's settings can be spread over its task's. */
export function settingsOf(given: Shared): Settings {
  const settings: Record<string, unknown> = {};
  for (const key of SETTINGS) if (given[key] !== undefined) settings[key] = given[key];
  return settings;
}

export function controlsOf(given: Shared): Controls {
  const controls: Controls = {};
  if (given.if !== undefined) controls.if = given.if;
  if (given.timeout !== undefined) controls.timeoutMs = given.timeout;
  if (given.retry !== undefined) controls.retry = given.retry;
  if (given.allowFailure !== undefined) controls.allowFailure = given.allowFailure;
  return controls;
}

const COMMAND_HINT = 'A command goes in "run".';

/** These hints are for keys that other task runners use. */
export const SHARED_HINTS: [key: string, hint: string][] = [
  ['command', COMMAND_HINT],
  ['cmd', COMMAND_HINT],
  ['script', COMMAND_HINT],
  ['dir', 'Did you mean "cwd"?'],
  ['retries', 'Did you mean "retry"?'],
];
