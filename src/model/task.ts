import type { Check, Env, OutputMode, ProcessCommand } from './command.js';
import type { Command, Computed, ParamValue, ParamValues } from './context.js';
import type { ActionOf, StepKind } from './step-kinds.js';

/** A task after its config has been checked. Short forms are expanded, and durations are in ms. */
export interface Task {
  name: string;
  description?: string;
  hidden: boolean;
  /** Each is as the user wrote it: a name, a pattern, `^name` or `package#name`. */
  needs: readonly string[];
  with?: readonly string[];
  /** A group has no steps. A task's `run` becomes one step marked `implicit`. */
  steps: readonly Step[];
  /** This is the `script` key as it was written. The script's commands are in `steps`. */
  script?: boolean | string;
  /** The config is valid, but this task probably doesn't do what was meant. A run says so. */
  warning?: string;
  /**
   * `packageTasks` in `file` shapes this task, last through the entry `key`. `keys` maps each of the
   * task's keys from there to its entry.
   */
  entry?: { file?: string; key: string; keys: ReadonlyMap<string, string> };
  params: readonly Param[];
  confirm?: Computed<string | boolean>;
  lock?: true | string;
  /** If this is unset, the task is cached when it has `inputs`. */
  cache?: boolean;
  inputs?: readonly string[];
  outputs?: readonly string[];
  inputEnv?: readonly string[];
  replay?: boolean;
  service: boolean;
  ready?: Readiness;
  on?: Computed<string>;
  batch?: number;
  secrets: Secrets;
  settings: Settings;
  controls: Controls;
}

export interface Step {
  name?: string;
  /** The step comes from a task's `run` or from a script, so arguments are appended to it. */
  implicit: boolean;
  when: 'success' | 'failure' | 'always';
  capture?: string;
  check?: Check;
  local: boolean;
  action: Action;
  settings: Settings;
  controls: Controls;
}

export type Action = ActionOf<StepKind, Step>;

/** A step inherits these from its task. */
export interface Settings<Params = ParamValues, Shell = readonly string[]> {
  /** The folder to run in, relative to the project's root. */
  cwd?: Computed<string, Params>;
  /** More environment variables. A value of `null` unsets the variable. */
  env?: Computed<Env, Params>;
  /** How commands' output is shown. A mode given on the command line overrides this. */
  output?: OutputMode;
  /** How many final lines of each stream `on-error` shows after a failure. The default is 1000. */
  maxLines?: number;
  /** Exit codes that count as success, besides 0. */
  okExitCodes?: readonly number[];
  /** The text that commands read from their standard input. */
  input?: string;
  /** Runs commands in a pseudo-terminal, so that they behave as they do at a terminal. */
  pty?: boolean;
  /** Gives commands the real terminal, so that they can ask questions. Other output waits. */
  interactive?: boolean;
  /** What runs shell lines, here or on a host: a program, or a list of it and its flags. */
  shell?: Shell;
  /** Makes a failure anywhere in a pipe count. Where `sh` can't do that, bash runs the line. */
  pipefail?: boolean;
}

/** These apply only to the task or step that has them, and are not inherited. */
export interface Controls {
  if?: Command | boolean;
  timeoutMs?: number;
  retry?: RetryPolicy;
  allowFailure?: boolean;
}

/** `RetryConfig` explains these fields. */
export interface RetryPolicy {
  times: number;
  delayMs: number;
  backoff: number;
  exitCodes?: readonly number[];
}

export interface Param {
  name: string;
  type: 'string' | 'number' | 'boolean' | 'list';
  description?: string;
  default?: ParamValue;
  required: boolean;
  choices?: readonly (string | number)[];
  pattern?: RegExp;
  if?: (context: { params: ParamValues }) => unknown;
}

export type Readiness = { timeoutMs: number } & (
  | { kind: 'port'; port: number }
  | { kind: 'url'; url: string }
  | { kind: 'log'; log: string | RegExp }
  | { kind: 'command'; command: ProcessCommand }
);

export type SecretSource = { env: string } | { file: string } | { command: ProcessCommand };
export type Secrets = ReadonlyMap<string, SecretSource>;

/** Lists these steps and all the steps inside them. */
export function allSteps(steps: readonly Step[]): readonly Step[] {
  if (!steps.some(({ action }) => 'steps' in action)) return steps;
  return steps.flatMap((step) =>
    'steps' in step.action ? [step, ...allSteps(step.action.steps)] : [step],
  );
}

/** Names the environment variable in which commands get a parameter. */
export function paramVariable(name: string): string {
  return `PARAM_${name.toUpperCase().replaceAll('-', '_')}`;
}

/** Compares values as text, because two tasks may declare one name with different types. */
export function isSameValue(one: unknown, other: unknown): boolean {
  const spelled = (value: unknown) => JSON.stringify([value].flat().map(String));
  return one === other || spelled(one) === spelled(other);
}

/** Lists the flags that set a parameter, without their leading dashes. */
export function flagNames({ name, type }: Param): string[] {
  return type === 'boolean' ? [name, `no-${name}`] : [name];
}
