import type { Commands, ProcessCommand } from './command.js';
import type { Status } from './report.js';

export type ParamValue = string | number | boolean | readonly string[];
export type ParamValues = Readonly<Record<string, ParamValue | undefined>>;

/** This tells how a named step ended. A step that has not run is `skipped`. */
export interface StepResult {
  status: Status;
  exitCode: number | null;
  durationMs: number;
}

/** A config's functions get this. Its commands use the task's folder, variables and output. */
export interface Context<Params = ParamValues> extends Commands {
  /** The values of the task's parameters, by name. */
  readonly params: Params;
  /** The arguments after `--`, if the task was named on the command line. */
  readonly args: readonly string[];
  /** The output that earlier steps saved with `capture`, by name. */
  readonly vars: Readonly<Record<string, string>>;
  /** The environment that a command of this step gets. */
  readonly env: Readonly<Record<string, string>>;
  /** The folder that this step's commands run in. */
  readonly cwd: string;
  /** The host that the task is running on, if it has `on`. */
  readonly host: string | undefined;
  /** The results of the task's named steps, by name. */
  readonly steps: Readonly<Record<string, StepResult>>;
  /** This signal is aborted on a timeout, an interrupt or `--fail-fast`. */
  readonly signal: AbortSignal;
  /** Prints a line as the task's output, formatted as by `console.log`. */
  log: (...values: unknown[]) => void;
}

/** The function fails by throwing. If it returns a `sh` template, that command is run. */
export type CommandFunction<Params = ParamValues> = (context: Context<Params>) => unknown;

export type Command<Params = ParamValues> = ProcessCommand | CommandFunction<Params>;

/** This is a value, or a function that computes the value when it is needed. */
export type Computed<Value, Params = ParamValues> =
  Value | ((context: Context<Params>) => Value | Promise<Value>);
