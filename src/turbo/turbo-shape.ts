import { TASK_LIMIT } from '../config/check/limits.js';
import { list, named, object } from '../model/shape/collections.js';
import { plain, refine, type Shape, union, type ValueOf } from '../model/shape/shape.js';
import * as is from '../model/shape/values.js';

/** turbo takes `null` for a key that is left out. */
function section<Fields extends Record<string, Shape<unknown>>>(fields: Fields) {
  const shape = object(fields, { type: 'turbo.json' });
  const convert = (raw: object, at: Parameters<typeof shape.convert>[1]) =>
    shape.convert(
      Object.fromEntries(Object.entries(raw).filter(([, value]) => value !== null)),
      at,
    );
  return { ...shape, convert };
}

/** Keys with this shape change nothing about a run: they serve turbo's display or other commands. */
const unused = plain<unknown>('anything', () => true);
const texts = list(is.nonEmptyText);
const logMode = is.choice(['full', 'new-only', 'errors-only', 'hash-only', 'none']);

const inputGroup = section({ mode: is.text, globs: texts, from: texts, withDefaults: is.boolean });

const task = section({
  extends: is.boolean,
  description: is.text,
  dependsOn: texts,
  with: texts,
  cache: is.boolean,
  inputs: list(union(is.nonEmptyText, inputGroup)),
  dotEnv: texts,
  outputs: texts,
  env: texts,
  passThroughEnv: texts,
  persistent: is.boolean,
  interactive: is.boolean,
  outputLogs: logMode,
  outputMode: logMode,
  interruptible: unused,
  tags: unused,
});

const tasks = refine(
  named(
    {
      pattern: /^[^-\x00-\x1f\x7f][^\x00-\x1f\x7f]*$/,
      what: 'the name of a task',
      hint: 'Use one line of text that does not start with a dash.',
    },
    task,
  ),
  (all, at) => (all.size > TASK_LIMIT.most ? at.giveUp(TASK_LIMIT.message) : all),
);

const concurrency = refine(union(is.anyText, is.number), (value, at) =>
  /^(?:[1-9]\d*|\d+(?:\.\d+)?%)$/.test(String(value))
    ? String(value)
    : at.refuse('Expected a whole number from 1 up, or a percentage such as "50%".'),
);

const cacheSize = refine(is.anyText, (value, at) =>
  /^(?:0|\d+(?:\.\d+)? ?[KMGT]?B)$/i.test(value)
    ? value
    : at.refuse('Expected a size such as "10GB".'),
);

/** These keys are at the top, or with a future flag under `global`. */
const settings = {
  envMode: is.choice(['strict', 'loose']),
  concurrency,
  cacheDir: is.nonEmptyText,
  cacheMaxSize: cacheSize,
  cacheMaxAge: is.anyText,
  remoteCache: section({
    enabled: is.boolean,
    apiUrl: is.httpUrl,
    teamId: is.text,
    teamSlug: is.text,
    signature: is.boolean,
    preflight: is.boolean,
    timeout: is.number,
    uploadTimeout: is.number,
    loginUrl: unused,
  }),
  experimentalObservability: unused,
  ui: unused,
  daemon: unused,
  noUpdateNotifier: unused,
  dangerouslyDisablePackageManagerCheck: unused,
};

export const turboJson = section({
  extends: texts,
  tasks,
  pipeline: tasks,
  globalDependencies: texts,
  globalDotEnv: texts,
  globalEnv: texts,
  globalPassThroughEnv: texts,
  global: section({ inputs: texts, env: texts, passThroughEnv: texts, ...settings }),
  futureFlags: named({ pattern: /^/, what: 'a flag', hint: '' }, unused),
  ...settings,
  $schema: unused,
  '//': unused,
  agentGuidance: unused,
  boundaries: unused,
  experimentalUI: unused,
  setup: unused,
  tags: unused,
});

export type TurboJson = ValueOf<typeof turboJson>;
export type TurboTask = ValueOf<typeof task>;

/** Version 1 of turbo calls its tasks a pipeline. */
export function tasksOf(json: TurboJson): ReadonlyMap<string, TurboTask> {
  return json.tasks ?? json.pipeline ?? new Map();
}
