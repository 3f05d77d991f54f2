import type { Check, Duration, Env, OutputMode, ProcessCommand } from '../model/command.js';
import type { Command, Computed, ParamValue, ParamValues } from '../model/context.js';
import type { ExitCodeRule, Host } from '../model/project.js';
import type { StepKindKeys } from '../model/step-kinds.js';

/** What `taskrunner.config.ts` exports. `Name` is a task's name, `Used` a name that refers to one. */
export interface Config<Name extends string = string, Used extends string = string> {
  /** The tasks by name. A bare command will do for a task. */
  tasks?: { readonly [Key in Name]: Command | TaskConfig<Used> };
  /** The task to run when none is named. */
  default?: Used;
  /** Variables for every command. `null` unsets one. */
  env?: Env;
  /** Files of variables, relative to the root. A later one wins, and a missing one is skipped. */
  envFiles?: readonly string[];
  /** Values that every task gets as `$NAME`, and that are masked in all output. */
  secrets?: Readonly<Record<string, SecretConfig>>;
  /** How much of a command's output is shown. Default `live`. */
  output?: OutputMode;
  /** How many tasks run at once. Default: the number of processors, at least 4. */
  concurrency?: number;
  /** Whether the first failure sets the exit code (the default), or the highest code does. */
  exitCode?: ExitCodeRule;
  /** The program that runs shell lines, or a list of it and the flags that a line follows. */
  shell?: string | readonly string[];
  /** How long a stopped process tree has before it is killed. Default 5 s. */
  killTimeout?: Duration;
  /** Groups of hosts, for `on`. */
  hosts?: Readonly<Record<string, readonly (string | Host)[]>>;
  /** Where the results of tasks with `inputs` are kept. */
  cache?: CacheConfig;
  /** What the jobs of `--emit` run on. */
  ci?: CiConfig;
}

/** The keys that both a task and a step take. */
export interface SharedConfig<Params = ParamValues> {
  /** The folder to run in, relative to the root. */
  cwd?: Computed<string, Params>;
  /** Extra variables. `null` unsets one. */
  env?: Computed<Env, Params>;
  /** How much of a command's output is shown. The command line's choice wins. */
  output?: OutputMode;
  /** How many last lines of each stream `on-error` replays. Default 1000. */
  maxLines?: number;
  /** Exit codes that count as success, besides 0. */
  okExitCodes?: readonly number[];
  /** Text for stdin. */
  input?: string;
  /** Runs commands under a pseudo-terminal. */
  pty?: boolean;
  /** Gives commands the real terminal. Other output waits. */
  interactive?: boolean;
  /** Skips this, without failing, on `false` or on a command that fails. */
  if?: Command<Params> | boolean;
  /** The time allowed for each try: milliseconds, or a text such as `30s` or `5m`. */
  timeout?: Duration;
  /** Extra tries after a failure. */
  retry?: number | RetryConfig;
  /** Reports a failure and goes on. */
  allowFailure?: boolean;
}

/** A task: `run` or `steps`, or neither for a group. */
export type TaskConfig<Used extends string = string> = TaskKeys<Used, ParamValues, ParamConfigs>;

/** Kept behind `TaskConfig`, so that a user's declaration files never have to name `Params`. */
export interface TaskKeys<Used extends string, Params, Declared> extends SharedConfig<Params> {
  /** Shown by `--list` and `--help`. */
  description?: string;
  /** Leaves the task out of `--list` and the picker. */
  hidden?: boolean;
  /** Tasks that run first, side by side: names, patterns, `^name` or `package#name`. */
  needs?: readonly Used[];
  /** A shell line, a list of a program and its arguments, or a function. */
  run?: Command<Params>;
  /** Steps that run in order, in place of `run`. A bare command will do for a step. */
  steps?: readonly (Command<Params> | StepConfig<Used, Params>)[];
  /** Values from the command line or a prompt. Commands get them as `$PARAM_NAME`. */
  params?: Declared;
  /** A question that must be answered with yes before anything runs. */
  confirm?: Computed<string | boolean, Params>;
  /** Keeps a second run on this machine out. Tasks with the same name here share a lock. */
  lock?: boolean | string;
  /** Globs of the files that the task reads. It is skipped while they stay the same. */
  inputs?: readonly string[];
  /** Globs of the files that the task writes, which the cache restores. */
  outputs?: readonly string[];
  /** Inherited variables whose values are part of the cache key. */
  inputEnv?: readonly string[];
  /** Keeps running while the tasks that need it run. */
  service?: boolean;
  /** How to tell that the service is ready. */
  ready?: ReadyConfig;
  /** Where the steps run: a group from `hosts`, or a `user@host`. */
  on?: Computed<string, Params>;
  /** How many hosts at a time. Default: all. */
  batch?: number;
  /** Values that this task gets as `$NAME`, and that are masked in all output. */
  secrets?: Readonly<Record<string, SecretConfig>>;
}

/** Takes exactly one of `run`, `task`, `parallel`, `http`, `upload` and `download`. */
export interface StepConfig<Used extends string = string, Params = ParamValues>
  extends
    SharedConfig<Params>,
    StepKindKeys<Used, Params, Command<Params> | StepConfig<Used, Params>> {
  /** Shown in output, and its key in the context's `steps`. */
  name?: string;
  /** Runs while nothing has failed (`success`, the default), after a `failure`, or `always`. */
  when?: 'success' | 'failure' | 'always';
  /** Keeps stdout for later steps, as `vars.NAME` and `$NAME`. */
  capture?: string;
  /** Judges the command's result. Only `true` passes, and a text is the failure's message. */
  check?: Check;
  /** Runs on this machine although the task has `on`. */
  local?: boolean;
}

export interface RetryConfig {
  /** Extra tries. */
  times: number;
  /** The wait before the next try. Default 1 s. */
  delay?: Duration;
  /** What the wait is multiplied by after each try. Default 1. */
  backoff?: number;
  /** Only these codes earn another try. */
  exitCodes?: readonly number[];
}

export interface ParamConfig {
  /** Default: the type of `default` or of `choices`, and else `string`. */
  type?: 'string' | 'number' | 'boolean' | 'list';
  /** Shown by `--help` and in the prompt. */
  description?: string;
  /** The value when none is given. */
  default?: ParamValue;
  /** A missing value is asked for at a terminal, and is an error elsewhere. */
  required?: boolean;
  /** The only values allowed. */
  choices?: readonly (string | number)[];
  /** A regular expression that the value must match. */
  pattern?: string | RegExp;
  /** Whether to ask, given the answers so far. */
  if?: (context: { params: ParamValues }) => unknown;
}

type ParamConfigs = Readonly<Record<string, ParamConfig>>;

/** Takes exactly one of `port`, `url`, `log` and `command`. */
export interface ReadyConfig {
  /** Ready once this port accepts a connection. */
  port?: number;
  /** Ready once this URL answers with success. */
  url?: string;
  /** Ready once the service prints this. */
  log?: string | RegExp;
  /** Ready once this command succeeds. */
  command?: ProcessCommand;
  /** How long to wait. Default 60 s. */
  timeout?: Duration;
}

/** Takes exactly one of `env`, `file` and `command`. */
export interface SecretConfig {
  /** The variable that holds the value. */
  env?: string;
  /** The file that holds the value. */
  file?: string;
  /** A command that prints the value. */
  command?: ProcessCommand;
}

export interface CacheConfig {
  /** The folder of the store, relative to the root. */
  dir?: string;
  /** The most that the store may hold: bytes, or a text such as `2GB`. */
  maxSize?: number | string;
  /** A server that shares the cache between machines. */
  remote?: RemoteCacheConfig;
}

export interface RemoteCacheConfig {
  /** The server. Its token comes from `TASKRUNNER_CACHE_TOKEN`. */
  url?: string;
  /** The team whose entries to use. */
  team?: string;
  /** Downloads entries, and uploads none. */
  readOnly?: boolean;
}

export interface CiConfig {
  /** The container image of each job. */
  image?: string;
  /** GitHub's `runs-on`, GitLab's `tags`. */
  runner?: string | readonly string[];
  /** Shell lines that each job runs first. */
  setup?: string | readonly string[];
}
