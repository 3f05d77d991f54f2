import type { Writable } from 'node:stream';
import type { Env, ProcessCommand } from '../model/command.js';
import type { Invocation, ShellRules } from './platform/invocation.js';
import type { Variables } from './spawn/environment.js';
import type { Output } from './spawn/real-pipes.js';

/**
 * A machine is where commands run: here or on another host. It only starts and stops them. The
 * engine handles input, output, timeouts and results, so those work alike on every machine.
 */
export interface Machine {
  /** The local machine has no host name. */
  readonly host?: string;
  /** This never throws. A command that can't start ends with `notStarted`. */
  launch(launch: Launch): Child;
}

export interface Launch {
  command: ProcessCommand;
  /** A shell line gets these as `"$@"`. */
  args: readonly string[];
  /** A shell line is run by this program and these flags. The default is `sh -ec`. */
  shell: readonly string[] | undefined;
  shellRules?: ShellRules;
  /** The path is relative to this process's folder, or to a host's login folder. */
  cwd: string | undefined;
  env: Env;
  extendEnv: boolean;
  /** `inherit` is this process's own stream. Bytes are the whole input. */
  stdin: 'pipe' | 'inherit' | 'ignore' | Uint8Array;
  stdout: 'pipe' | 'inherit';
  stderr: 'pipe' | 'inherit' | 'stdout';
  pty: boolean;
  /** The command owns the terminal, and gets every key as it is typed. */
  interactive?: boolean;
  /** Ctrl-C and prompts can't reach an `own` session. The default is `shared` at a terminal. */
  session?: 'own' | 'shared';
  windowsHide: boolean;
  killTimeoutMs: number;
  tracer?: Tracer;
}

/** A tracer watches which files commands use. Only the local machine can run one. */
export interface Tracer {
  /** Returns what to start in the command's place, or `undefined` to start it untraced. */
  wrap(invocation: Invocation, cwd: string, env: Variables): TracedStart | undefined;
  /** Notes that some work was done out of the tracer's sight. */
  missed(reason: string): void;
}

export interface TracedStart {
  invocation: Invocation;
  env: Variables;
  /** The machine calls this once, when the process has ended or has failed to start. */
  ended(): void;
}

export interface Child {
  readonly pid: number | undefined;
  readonly stdin?: Writable;
  /** A stream is present under `pipe`, and under `inherit` when the engine has to relay it. */
  readonly stdout?: Output;
  readonly stderr?: Output;
  /** This resolves when the process has ended, though its output may not have. It never rejects. */
  readonly exit: Promise<Exit>;
  /**
   * Signals the whole tree, kills it after `killTimeoutMs`, and resolves when it is gone. The
   * engine also calls this after a failure, to stop what the command left behind.
   */
  stop(signal: NodeJS.Signals): Promise<void>;
  /** The engine calls this once, last. Processes that are still running are then left alone. */
  release(): void;
  children(): number[];
  /** `false` lets this process exit while the child runs, which then stops the child. */
  keepAlive?: (on: boolean) => void;
}

export interface Exit {
  /** After signal n, the code is 128+n. */
  exitCode: number;
  signal?: NodeJS.Signals;
  /** The command never ran. */
  notStarted?: boolean;
  /** `okExitCodes` can't excuse a fault, such as a missing program or a lost connection. */
  fault?: string;
}
