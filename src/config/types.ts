import type { Check, Duration, Env, OutputMode, ProcessCommand } from '../model/command.js';
import type { Command, Computed, ParamValue, ParamValues } from '../model/context.js';
import type { ExitCodeRule, Host } from '../model/project.js';
import type { StepKindKeys } from '../model/step-kinds.js';
import type { Settings } from '../model/task.js';

/** A config file exports this. `Name` and `Entry` are the declared names, and `Used` those referred to. */
export interface Config<
  Name extends string = string,
  Used extends string = string,
  Entry extends string = string,
> {
  /** The tasks, by name. A task is an object, or just the command to run. */
  tasks?: { readonly [Key in Name]: Command | TaskConfig<Used> };
  /**
   * At a workspace's root: settings for the script of each name, in every package that has it.
   * With `run` or `steps`, every package gets the task. `package#name` overrides keys for one package,
   * or as `false` leaves that package out.
   */
  packageTasks?: { readonly [Key in Entry]: Command | TaskConfig | false };
  /** The task or pattern to run when the command line names none. */
  default?: Used;
  /** Environment variables for every command. A value of `null` unsets the variable. */
  env?: Env;
  /** Dotenv files to load, relative to the root. Later files win, and missing ones are skipped. */
  envFiles?: readonly string[];
  /** Secrets by name. Every task gets them as `$NAME`, and they are masked in all output. */
  secrets?: Readonly<Record<string, SecretConfig>>;
  /** How commands' output is shown. The default is `live`, which prints it as it comes. */
  output?: OutputMode;
  /** How many tasks may run at once. The default is the number of processors, but at least 4. */
  concurrency?: number;
  /** Which failure sets the run's exit code: the `first` (the default), or the highest (`max`). */
  exitCode?: ExitCodeRule;
  /** What runs shell lines: a program, or a list of it and its flags. The default is `sh -ec`. */
  shell?: string | readonly string[];
  /** Makes a failure anywhere in a pipe count. Where `sh` can't do that, bash runs the line. */
  pipefail?: boolean;
  /** How long a process has to exit after it is asked to, before it is killed. The default is 5s. */
  killTimeout?: Duration;
  /** Named groups of SSH hosts for a task's `on`. A host is `user@host:port` or an object. */
  hosts?: Readonly<Record<string, readonly (string | Host)[]>>;
  /** Where the results of tasks with `inputs` are kept. */
  cache?: CacheConfig;
  /** Settings for the CI pipeline that `--emit` writes. */
  ci?: CiConfig;
}

/** Both a task and a step take these keys. */
export interface SharedConfig<Params = ParamValues> extends Settings<Params, Config['shell']> {
  /** A boolean, function or command. If it is false or fails, the task or step is skipped. */
  if?: Command<Params> | boolean;
  /** The time limit for each attempt: milliseconds, or a text such as `30s` or `5m`. */
  timeout?: Duration;
  /** How many more attempts to make after a failure, or an object that also sets the delay. */
  retry?: number | RetryConfig;
  /** Reports a failure and goes on. */
  allowFailure?: boolean;
}

/** A task has `run`, `steps` or `script`. With none it is a group, which only runs its `needs`. */
export type TaskConfig<Used extends string = string> = TaskKeys<Used, ParamValues, ParamConfigs>;

/** Users see this as `TaskConfig`, so their declaration files never have to name `Params`. */
export interface TaskKeys<Used extends string, Params, Declared> extends SharedConfig<Params> {
  /** What the task does. `--list` and `--help` show it. */
  description?: string;
  /** Leaves the task out of `--list` and the task picker. It can still be run by name. */
  hidden?: boolean;
  /** Tasks that must succeed first, run in parallel: names, patterns, `^name` or `package#name`. */
  needs?: readonly Used[];
  /** Tasks that join any run that has this one, side by side with it. Neither waits for the other. */
  with?: readonly Used[];
  /** The command to run: a shell line, a list of a program and its arguments, or a function. */
  run?: Command<Params>;
  /** Steps to run in order, instead of `run`. A step is an object, or just the command to run. */
  steps?: readonly (Command<Params> | StepConfig<Used, Params>)[];
  /**
   * Runs the package.json script of this name, or for `true` of the task's name, instead of `run`.
   * It is implied if that script exists and the task has `inputs`, `outputs`, `cache` or `service`.
   */
  script?: boolean | string;
  /** Parameters by name. Users set them with `--name`, and commands get them as `$PARAM_NAME`. */
  params?: Declared;
  /** A question that the user must confirm before anything runs, or `true` for a standard one. */
  confirm?: Computed<string | boolean, Params>;
  /** Stops two runs on this machine from running the task at once. Give a name to share a lock. */
  lock?: boolean | string;
  /**
   * `true` caches the task without a list of inputs: its package's files and the inherited variables
   * count, and `inputs` adds to them. `false` turns caching off.
   */
  cache?: boolean;
  /** Globs of the files that the task reads. They turn on caching, which skips an unchanged task. */
  inputs?: readonly string[];
  /** Globs of the files that the task writes. The cache stores and restores them. */
  outputs?: readonly string[];
  /**
   * Names or patterns of the inherited environment variables whose values are part of the cache key.
   * Under `cache: true`, `*` stands for those that count by default, and `!NAME` takes one away.
   */
  inputEnv?: readonly string[];
  /** `false` keeps a cache hit from printing what the task printed when it ran. */
  replay?: boolean;
  /** Makes the task a service, such as a server, which runs as long as the tasks that need it. */
  service?: boolean;
  /** How to tell that the service is ready. Tasks that need it wait until then. */
  ready?: ReadyConfig;
  /** Runs the steps over SSH, on a group from `hosts` or on one `user@host`. */
  on?: Computed<string, Params>;
  /** How many hosts run the task at once. By default, all do. */
  batch?: number;
  /** Secrets by name. Only this task gets them as `$NAME`, and they are masked in all output. */
  secrets?: Readonly<Record<string, SecretConfig>>;
}

/** A step has exactly one key that says what it does, such as `run`, `task` or `parallel`. */
export interface StepConfig<Used extends string = string, Params = ParamValues>
  extends
    SharedConfig<Params>,
    StepKindKeys<Used, Params, Command<Params> | StepConfig<Used, Params>> {
  /** The step's name in output, and its key in the context's `steps`. It is unique in its task. */
  name?: string;
  /** The step runs while nothing has failed (`success`, the default), on `failure`, or `always`. */
  when?: 'success' | 'failure' | 'always';
  /** Saves standard output under this name. Later steps read it as `$NAME` or `vars.NAME`. */
  capture?: string;
  /** Checks the command's result. Return `true` to pass, or a text to fail with that message. */
  check?: Check;
  /** Runs the step on this machine, although its task has `on`. */
  local?: boolean;
}

export interface RetryConfig {
  /** How many more attempts to make after the first one fails. */
  times: number;
  /** How long to wait before the next attempt. The default is 1s. */
  delay?: Duration;
  /** The delay is multiplied by this after each attempt. The default is 1. */
  backoff?: number;
  /** Only these exit codes lead to another attempt. By default, any failure does. */
  exitCodes?: readonly number[];
}

export interface ParamConfig {
  /** The value's type. If left out, it is the type of `default` or `choices`, or else `string`. */
  type?: 'string' | 'number' | 'boolean' | 'list';
  /** What the parameter means. `--help` and the prompt show it. */
  description?: string;
  /** The value to use when the user gives none. */
  default?: ParamValue;
  /** Demands a value. If there is none, the runner asks at a terminal, and fails elsewhere. */
  required?: boolean;
  /** The value must be one of these. */
  choices?: readonly (string | number)[];
  /** A regular expression that the value must match. */
  pattern?: string | RegExp;
  /** Gets the earlier parameters. If it returns false, this one is not asked for or defaulted. */
  if?: (context: { params: ParamValues }) => unknown;
}

type ParamConfigs = Readonly<Record<string, ParamConfig>>;

/** This takes exactly one of `port`, `url`, `log` and `command`. */
export interface ReadyConfig {
  /** The service is ready once this port accepts a connection. */
  port?: number;
  /** The service is ready once this URL answers with a successful status. */
  url?: string;
  /** The service is ready once it prints this text, or a match for this RegExp. */
  log?: string | RegExp;
  /** The service is ready once this command succeeds. */
  command?: ProcessCommand;
  /** How long the service may take to become ready. The default is 60s. */
  timeout?: Duration;
}

/** A secret takes exactly one of `env`, `file` and `command`. */
export interface SecretConfig {
  /** The name of the environment variable that holds the secret. */
  env?: string;
  /** The path of the file that holds the secret. */
  file?: string;
  /** A command that prints the secret. */
  command?: ProcessCommand;
}

export interface CacheConfig {
  /** The folder that holds the cache, relative to the project's root. */
  dir?: string;
  /** The cache's size limit: bytes, or a text such as `2GB`. */
  maxSize?: number | string;
  /** A server that shares the cache between machines. */
  remote?: RemoteCacheConfig;
}

export interface RemoteCacheConfig {
  /** The server's URL. Its token is read from the variable `TASKRUNNER_CACHE_TOKEN`. */
  url?: string;
  /** The team on the server whose cache entries are used. */
  team?: string;
  /** Downloads cache entries from the server, but never uploads any. */
  readOnly?: boolean;
}

export interface CiConfig {
  /** The container image that each job runs in. */
  image?: string;
  /** The machines that run the jobs. It becomes `runs-on` on GitHub and `tags` on GitLab. */
  runner?: string | readonly string[];
  /** Shell lines that each job runs before its task. */
  setup?: string | readonly string[];
}
