import type { Commands, ProcessCommand } from './command.js';
import type { Status } from './report.js';

export type ParamValue = string | number | boolean | readonly string[];
export type ParamValues = Readonly<Record<string, ParamValue | undefined>>;

/** How a named step has ended. One that has not run is `skipped`. */
export interface StepResult {
  status: Status;
  exitCode: number | null;
  durationMs: number;
}

/** What a function in a config is given. Its commands are bound to the task. */
export interface Context<Params = ParamValues> extends Commands {
  readonly params: Params;
  /** The arguments after `--`, if the task was named on the command line. */
  readonly args: readonly string[];
  /** What earlier steps captured. */
  readonly vars: Readonly<Record<string, string>>;
  /** The environment that a command of this step gets. */
  readonly env: Readonly<Record<string, string>>;
  readonly cwd: string;
  /** The host that the task is running for, under `on`. */
  readonly host: string | undefined;
  readonly steps: Readonly<Record<string, StepResult>>;
  /** Aborted on a timeout, an interrupt or `--fail-fast`. */
  readonly signal: AbortSignal;
  /** Prints a line as the task's output, formatted as by `console.log`. */
  log: (...values: unknown[]) => void;
}

/** Fails by throwing. A `sh` template that it returns is run. */
export type CommandFunction<Params = ParamValues> = (context: Context<Params>) => unknown;

export type Command<Params = ParamValues> = ProcessCommand | CommandFunction<Params>;

export type Computed<Value, Params = ParamValues> =
  Value | ((context: Context<Params>) => Value | Promise<Value>);
