import type { Config } from '../types.js';
import {
  type FieldValues,
  nonEmptyList,
  list,
  named,
  type NameRule,
  object,
} from '../../model/shape/collections.js';
import { hosts } from './hosts.js';
import { TASK_LIMIT } from './limits.js';
import { secrets } from './secrets.js';
import { describedAs, describeValue, refine, type Shape, union } from '../../model/shape/shape.js';
import { sharedFields } from './shared-keys.js';
import { packageEntry, task } from './task.js';
import * as is from '../../model/shape/values.js';

const TASK_NAME = {
  pattern: /^[^-\x00-\x1f\x7f][^\x00-\x1f\x7f]*$/,
  what: 'the name of a task',
  hint: 'Use one line of text that does not start with a dash.',
};

const ENTRY_NAME = {
  pattern: /^[^-^#*\x00-\x1f\x7f](?:[^*\x00-\x1f\x7f]*[^#*\x00-\x1f\x7f])?$/,
  what: 'the name of an entry',
  hint: 'Name one task, as in "build", "web#build" or "//#build".',
};

function tasksByName<T>(rule: NameRule, item: Shape<T>): Shape<Map<string, T>> {
  const any = named(rule, item);
  return {
    ...any,
    json: { ...any.json, maxProperties: TASK_LIMIT.most },
    convert: (raw: object, at) =>
      Object.keys(raw).length > TASK_LIMIT.most
        ? at.giveUp(TASK_LIMIT.message)
        : any.convert(raw, at),
  };
}

const SIZE = /^(\d+(?:\.\d+)?) ?([KkMmGgTt]?)(i?)[Bb]$/;

const size = describedAs(
  'a size',
  union(
    is.wholeNumber(1),
    refine(
      is.anyText,
      (text, at) => {
        const [, amount, unit = '', binary] = SIZE.exec(text) ?? [];
        const power = unit ? 'KMGT'.indexOf(unit.toUpperCase()) + 1 : 0;
        const bytes = Math.round(Number(amount) * (binary ? 1024 : 1000) ** power);
        const hint = "Give bytes as a number, or a text such as '500MB' or '2GB'.";
        return bytes > 0 ? bytes : at.refuse(`${describeValue(text)} is not a size.`, hint);
      },
      { pattern: SIZE.source },
    ),
  ),
);

const remoteCache = object(
  { url: is.httpUrl, team: is.nonEmptyText, readOnly: is.boolean },
  {
    type: 'RemoteCacheConfig',
    hints: new Map([['token', 'Keep it out of the config: set TASKRUNNER_CACHE_TOKEN.']]),
  },
);

const oneOrMore = union(
  refine(is.nonEmptyText, (one) => [one]),
  nonEmptyList(is.nonEmptyText),
);

const fields = {
  $schema: is.anyText,
  tasks: tasksByName(TASK_NAME, task),
  packageTasks: tasksByName(ENTRY_NAME, packageEntry),
  default: is.reference('default'),
  env: is.env,
  envFiles: list(is.nonEmptyText),
  secrets,
  output: is.outputMode,
  concurrency: is.wholeNumber(1),
  exitCode: is.choice(['first', 'max']),
  shell: sharedFields.shell,
  pipefail: sharedFields.pipefail,
  killTimeout: is.duration,
  hosts,
  cache: object(
    { dir: is.nonEmptyText, maxSize: size, remote: remoteCache },
    { type: 'CacheConfig' },
  ),
  ci: object({ image: is.nonEmptyText, runner: oneOrMore, setup: oneOrMore }, { type: 'CiConfig' }),
} satisfies Record<keyof Config | '$schema', Shape<unknown>>;

export type ConfigFields = FieldValues<typeof fields>;

export const config: Shape<ConfigFields> = {
  ...object(fields, {
    type: 'Config',
    hints: new Map(
      ['scripts', 'build', 'test', 'lint', 'dev', 'deploy'].map((key) => [
        key,
        'Tasks go inside "tasks".',
      ]),
    ),
  }),
  hint: () => 'A config is an object such as { tasks: { build: "tsc" } }.',
};
