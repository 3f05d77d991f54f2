import type { Env } from './command.js';

type Variables = Readonly<Record<string, string | undefined>>;

/** Says how a project's package manager runs the scripts of its package.json. */
export interface ScriptRules {
  /** Lists the `pre` and `post` scripts that run with this one. */
  hooksOf(name: string): string[];
  /** Tells whether the manager itself runs this script, and so its hooks too. */
  handsOver(name: string): boolean;
  launch(call: ScriptCall): ScriptLaunch;
  /** Gives what a cache key must cover beyond the script's text, or `undefined` if nothing. */
  keyFacts(env: Variables, lines: readonly string[]): unknown;
  /** Gives the line that the manager runs for this name when package.json has no such script. */
  builtIn?(name: string): string | undefined;
  /** In a script, `run` is the manager's own command. */
  hasOwnRun?: boolean;
  /** Gives what other commands need on top of `env` to find the installed packages. */
  commandEnv?(env: Variables): Env;
}

export interface ScriptCall {
  event: string;
  line: string;
  /** A hook gets no arguments, and is never handed over by itself. */
  isHook: boolean;
  args: readonly string[];
  /** This is the line with the arguments appended. */
  fullLine: string;
  /** These are the variables that the manager would have been started with. */
  env: Variables;
  startedIn: string;
  /** The script has a `cwd`, which no manager can give it, so it runs without one where it can. */
  avoidsManager: boolean;
}

/** A script runs in a shell or through a command of its manager, unless neither would be right. */
export type ScriptLaunch =
  | { env: Env; shell: readonly string[]; command?: undefined; cwd?: undefined; warning?: string }
  | { env: Env; command: readonly string[]; cwd?: string; shell?: undefined; warning?: undefined }
  | { refusal: string };
