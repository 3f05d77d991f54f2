import type { Check, Env, OutputMode, ProcessCommand } from './command.js';
import type { Command, Computed, ParamValue, ParamValues } from './context.js';

/** A task once its config has been checked: short forms spelled out, durations in milliseconds. */
export interface Task {
  name: string;
  description?: string;
  hidden: boolean;
  /** As written: a name, a pattern, `^name` or `package#name`. */
  needs: readonly string[];
  /** Empty for a group. A task's `run` is one step marked `implicit`. */
  steps: readonly Step[];
  params: readonly Param[];
  confirm?: Computed<string | boolean>;
  lock?: true | string;
  inputs?: readonly string[];
  outputs?: readonly string[];
  inputEnv: readonly string[];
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
  /** Made from a task's `run` or from a script, and so the one that arguments are appended to. */
  implicit: boolean;
  when: 'success' | 'failure' | 'always';
  capture?: string;
  check?: Check;
  local: boolean;
  action: Action;
  settings: Settings;
  controls: Controls;
}

export type Action =
  | { kind: 'run'; command: Command }
  /** One entry of package.json's `scripts`; `event` is its key, such as `prebuild`. */
  | { kind: 'script'; event: string; line: string }
  | { kind: 'task'; name: string }
  | { kind: 'parallel'; steps: readonly Step[] }
  | { kind: 'http'; request: Computed<HttpRequest> }
  | { kind: 'upload' | 'download'; transfer: Computed<Transfer> };

/** What a step inherits from its task. */
export interface Settings {
  cwd?: Computed<string>;
  env?: Computed<Env>;
  output?: OutputMode;
  maxLines?: number;
  okExitCodes?: readonly number[];
  input?: string;
  pty?: boolean;
  interactive?: boolean;
}

/** What governs only the task or step that carries it. */
export interface Controls {
  if?: Command | boolean;
  timeoutMs?: number;
  retry?: RetryPolicy;
  allowFailure?: boolean;
}

export interface RetryPolicy {
  /** Extra tries. */
  times: number;
  delayMs: number;
  /** What the delay is multiplied by after each try. */
  backoff: number;
  /** Only these codes earn another try. */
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
  /** Given the answers so far. */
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

export interface HttpRequest {
  url: string;
  /** Default `GET`, or `POST` with a `body` or `json`. */
  method?: string;
  headers?: Readonly<Record<string, string>>;
  body?: string;
  json?: unknown;
  /** The accepted statuses. Default: any 2xx. */
  status?: number | readonly number[];
}

export interface Transfer {
  from: string;
  /** The exact destination. */
  to: string;
}

/** Every step in the list, those inside `parallel` included. */
export function allSteps(steps: readonly Step[]): readonly Step[] {
  if (steps.every(({ action }) => action.kind !== 'parallel')) return steps;
  return steps.flatMap((step) =>
    step.action.kind === 'parallel' ? [step, ...allSteps(step.action.steps)] : [step],
  );
}

/** The variable in which commands get a parameter. */
export function paramVariable(name: string): string {
  return `PARAM_${name.toUpperCase().replaceAll('-', '_')}`;
}

/** Compared as text, since two tasks may declare one name with different types. */
export function isSameValue(one: unknown, other: unknown): boolean {
  const spelled = (value: unknown) => JSON.stringify([value].flat().map(String));
  return one === other || spelled(one) === spelled(other);
}

/** What a parameter may be typed as, after its dashes. */
export function flagNames({ name, type }: Param): string[] {
  return type === 'boolean' ? [name, `no-${name}`] : [name];
}
