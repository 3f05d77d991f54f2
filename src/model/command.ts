import type { Readable, Writable } from 'node:stream';
import type { ShellTemplate } from './shell/shell-template.js';

/** Milliseconds, or a text such as `'500ms'`, `'30s'`, `'5m'` or `'1h30m'`. */
export type Duration = number | string;

/** Variables to add to an environment. `null` unsets one; `undefined` leaves it as it is. */
export type Env = Readonly<Record<string, string | number | boolean | null | undefined>>;

export const OUTPUT_MODES = ['live', 'quiet', 'on-error', 'grouped'] as const;
export type OutputMode = (typeof OUTPUT_MODES)[number];

export const DEFAULT_MAX_LINES = 1000;

export type StreamName = 'stdout' | 'stderr';

/** A shell line, or a program and its arguments. */
export type ProcessCommand = string | ShellTemplate | readonly string[];

export type Encoding = BufferEncoding | 'buffer';

/** The type that output has under an encoding. */
export type Decoded<E extends Encoding> = E extends 'buffer' ? Buffer : string;

export type CommandStatus =
  'running' | 'success' | 'failed' | 'not-started' | 'killed' | 'timed-out';

export interface CommandResult<Output = string> {
  /** The command as it was given. */
  command: ProcessCommand;
  /** The command as it can be pasted into a shell. */
  commandLine: string;
  /** The working folder. It is absolute on this machine, and as it was given on another host. */
  cwd: string;
  pid: number | undefined;
  status: CommandStatus;
  /**
   * The command's own code, or 128+n after signal n, 124 on a timeout, 126 if it is not executable
   * and 127 if it was not found.
   */
  exitCode: number;
  signal: NodeJS.Signals | undefined;
  /** The last `maxLines` lines, as they were printed. */
  stdout: Output;
  stderr: Output;
  /** Whether `stdout` or `stderr` lacks earlier output. */
  truncated: boolean;
  durationMs: number;
  /** Says why the command did not succeed. */
  message: string | undefined;
}

/** Only `true` passes. A string is the failure's message. */
export type Check<Output = string> = (
  result: CommandResult<Output>,
) => boolean | string | Promise<boolean | string>;

export interface OutputFile {
  /** The path is relative to the command's folder. */
  file: string;
  append?: boolean;
}

export interface CommandOptions<E extends Encoding = BufferEncoding> {
  cwd?: string;
  env?: Env;
  /** `false` starts from an empty environment. */
  extendEnv?: boolean;
  input?: string | Uint8Array | NodeJS.ReadableStream | { file: string };
  output?: OutputMode;
  /** Writes the stream to a file in place of printing it. */
  stdout?: OutputFile;
  stderr?: OutputFile;
  /** Sends stderr down stdout's pipe, as `2>&1` does. */
  mergeStderr?: boolean;
  encoding?: E;
  /** This is called with each line of stdout, without its line break. */
  onOut?: (line: string) => void;
  onErr?: (line: string) => void;
  /** This is called exactly once, however the command ends. */
  onEnd?: (result: CommandResult<Decoded<E>>) => void;
  /** The result keeps this many of the last lines. The default is 1000. */
  maxLines?: number | { stdout?: number; stderr?: number };
  /** These exit codes count as success, besides 0. */
  okExitCodes?: readonly number[];
  /** Checks the whole output of a command whose exit code was accepted. */
  check?: Check<Decoded<E>>;
  /** With `false`, a failed command returns its result instead of throwing. */
  reject?: boolean;
  /** A file to which the command line is appended, with its folder. */
  commandLog?: string;
  timeout?: Duration;
  /** A stopped process tree has this long to exit before it is killed. The default is 5 s. */
  killTimeout?: Duration;
  signal?: AbortSignal;
  /** Runs the command under a pseudo-terminal, where stderr is part of stdout. */
  pty?: boolean;
  /** Gives the command this process's own stdin, stdout and stderr. */
  interactive?: boolean;
  windowsHide?: boolean;
}

export interface ProcessHandle<Output = string> {
  readonly pid: number | undefined;
  readonly status: CommandStatus;
  readonly stdin: Writable;
  /** The stream has all output from the start, however late it is read. */
  readonly stdout: Readable;
  readonly stderr: Readable;
  isRunning(): boolean;
  /** The lines of stdout. After a `break`, the next call goes on where this one stopped. */
  lines(): AsyncIterableIterator<string>;
  /** Waits for the result. It does not throw if the command fails. */
  wait(): Promise<CommandResult<Output>>;
  /** Stops the tree as Ctrl-C would: SIGINT, then SIGKILL after `killTimeout`. */
  interrupt(): Promise<CommandResult<Output>>;
  /** Stops the tree: `signal` (default SIGTERM), then SIGKILL after `killTimeout`. */
  kill(signal?: NodeJS.Signals): Promise<CommandResult<Output>>;
  /** Returns the ids of the live processes that the command started, at any depth. */
  children(): number[];
}

export type PipeStage = ProcessCommand | ProcessHandle<string | Buffer>;

/** The ways to run a command on one machine. */
export interface Commands {
  /** Runs a command to its end. Throws a `CommandError` unless it succeeds. */
  exec: <E extends Encoding = BufferEncoding>(
    command: ProcessCommand,
    options?: CommandOptions<E>,
  ) => Promise<CommandResult<Decoded<E>>>;
  /** Runs a command without printing, and returns all of stdout without its last newline. */
  capture: <E extends Encoding = BufferEncoding>(
    command: ProcessCommand,
    options?: CommandOptions<E>,
  ) => Promise<Decoded<E>>;
  /** Starts a command and returns at once. */
  start: <E extends Encoding = BufferEncoding>(
    command: ProcessCommand,
    options?: CommandOptions<E>,
  ) => ProcessHandle<Decoded<E>>;
  /** Feeds each stage's stdout to the next, with no shell. Fails if any stage fails. */
  pipe: <E extends Encoding = BufferEncoding>(
    stages: readonly PipeStage[],
    options?: CommandOptions<E>,
  ) => Promise<CommandResult<Decoded<E>>>;
}
