import type { PlannedTask } from '../../model/plan.js';
import type { Project } from '../../model/project.js';
import type { Controls, Settings, Step, Task } from '../../model/task.js';

// A field that shapes a result but is missing from the key gives stale hits, so these tables don't
// compile until every field has a decision. The labels, and the order of the fields, are part of
// the key: changing either makes all stored entries miss. A new field is hashed `onlyIfSet`.

/** The field is hashed into the labelled `part`, counts `through` something else, or is left out. */
type Decision = { part: string; onlyIfSet?: true } | { through: string } | { omitted: string };

const COMMAND = { part: 'the command' };
/** A task settles these before its own key is taken, but after the key of a task that calls it. */
export const WHEN_CALLED = { part: 'the if, cwd or env' };
const VARIABLES = { through: 'the values of the variables' };
const DISPLAY = { omitted: 'It changes only what is displayed.' };
const SCHEDULING = { omitted: 'It decides whether or when a task starts, not what it makes.' };
const FAILURE = { omitted: 'It matters only after a failure, and a failure is never stored.' };
const NEVER_CACHED = { omitted: 'A task that uses it is never cached.' };

const TASK: Record<keyof Task, Decision> = {
  name: { part: 'the name' },
  steps: COMMAND,
  script: { through: 'the steps that it stands for' },
  cache: { through: 'the files and variables that it brings in' },
  inputs: { part: 'the list of inputs' },
  outputs: { part: 'the list of outputs' },
  needs: { through: 'the keys and outputs of the tasks that it names' },
  params: { through: 'the values of the parameters' },
  inputEnv: VARIABLES,
  secrets: { through: 'the values of the secrets that inputEnv names' },
  settings: { through: 'the SETTINGS table' },
  controls: { through: 'the CONTROLS table' },
  entry: { omitted: 'What the config says counts, not where it is.' },
  description: DISPLAY,
  hidden: DISPLAY,
  replay: DISPLAY,
  with: SCHEDULING,
  warning: DISPLAY,
  confirm: SCHEDULING,
  lock: SCHEDULING,
  service: NEVER_CACHED,
  ready: NEVER_CACHED,
  on: NEVER_CACHED,
  batch: NEVER_CACHED,
};

const CONTROLS: Record<keyof Controls, Decision> = {
  if: WHEN_CALLED,
  timeoutMs: FAILURE,
  retry: FAILURE,
  allowFailure: FAILURE,
};

const SETTINGS: Record<keyof Settings, Decision> = {
  cwd: WHEN_CALLED, // A task's own key has the folder that this resolves to.
  env: WHEN_CALLED, // A task's own key has the values of these variables.
  okExitCodes: COMMAND,
  input: COMMAND,
  pty: COMMAND,
  shell: { part: "the task's shell", onlyIfSet: true },
  pipefail: { part: "the task's pipefail", onlyIfSet: true },
  output: DISPLAY,
  maxLines: DISPLAY,
  interactive: NEVER_CACHED,
};

const PROJECT: Record<keyof Project, Decision> = {
  shell: { part: 'the shell' },
  pipefail: { part: 'pipefail', onlyIfSet: true },
  env: VARIABLES,
  envFiles: VARIABLES,
  fileEnv: VARIABLES,
  warnings: DISPLAY,
  secrets: TASK.secrets,
  sources: { through: 'the hash of each source, if the task has a function' },
  manifest: { through: 'the hash of package.json' },
  scriptRules: { through: 'the facts about the package manager, if the task runs a script' },
  builtInTask: { through: 'the steps of that task' },
  tasks: { through: 'the tasks that this one needs or calls' },
  parent: { through: 'the settings and secrets that it passes on' },
  packageTasks: { through: 'the tasks that its entries shape' },
  absentTasks: TASK.needs,
  taskWarnings: DISPLAY,
  root: { omitted: 'A key must be the same in every checkout.' },
  configFile: { omitted: 'What the config says counts, not where it is.' },
  cache: { omitted: 'It says where entries are kept, not what they hold.' },
  ci: { omitted: 'It shapes only the generated pipelines.' },
  default: SCHEDULING,
  concurrency: SCHEDULING,
  output: DISPLAY,
  exitCode: FAILURE,
  killTimeoutMs: FAILURE,
  hosts: NEVER_CACHED,
};

/** Unlike a task's, all of a step's settings and controls count. */
const STEP: Record<keyof Step, 'hashed' | { omitted: string }> = {
  name: 'hashed',
  implicit: 'hashed',
  when: 'hashed',
  capture: 'hashed',
  check: 'hashed',
  local: 'hashed',
  action: 'hashed',
  settings: 'hashed',
  controls: 'hashed',
};

/** Gives the value to hash under each label. Fields that share a label make a list. */
export function hashedFields({ task, project }: PlannedTask): [label: string, value: unknown][] {
  const parts = new Map<string, unknown[]>();
  const collect = <Source>(source: Source, table: Record<keyof Source, Decision>) => {
    for (const field of Object.keys(table) as (keyof Source)[]) {
      const decision: Decision = table[field];
      if (!('part' in decision) || (decision.onlyIfSet && source[field] === undefined)) continue;
      parts.set(decision.part, [...(parts.get(decision.part) ?? []), source[field]]);
    }
  };
  collect(task, TASK);
  collect(task.controls, CONTROLS);
  collect(task.settings, SETTINGS);
  collect(project, PROJECT);
  return [...parts].map(([label, values]) => [label, values.length > 1 ? values : values[0]]);
}

/** The fields stay in the order in which the step was built, which is part of the key too. */
export function hashedStepFields(step: Step): Partial<Step> {
  const isHashed = (field: string) => STEP[field as keyof Step] === 'hashed';
  return Object.fromEntries(Object.entries(step).filter(([field]) => isHashed(field)));
}
