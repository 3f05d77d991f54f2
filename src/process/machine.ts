import type { Writable } from 'node:stream';
import type { Env, ProcessCommand } from '../model/command.js';
import type { Output } from './spawn/real-pipes.js';

/**
 * Where commands run: here, or on another host. A machine only starts and stops them. Input,
 * output, timeouts and results are the engine's, and so alike on every machine.
 */
export interface Machine {
  /** Names another host. */
  readonly host?: string;
  /** Never throws: a command that can't start ends with `notStarted`. */
  launch(launch: Launch): Child;
}

export interface Launch {
  command: ProcessCommand;
  /** A shell line's `"$@"`. */
  args: readonly string[];
  /** The program and flags that a shell line follows. Default `sh -ec`. */
  shell: readonly string[] | undefined;
  /** Relative to this process's folder, or to a host's login folder. */
  cwd: string | undefined;
  env: Env;
  extendEnv: boolean;
  /** `inherit` is this process's own stream; bytes are all of the input. */
  stdin: 'pipe' | 'inherit' | 'ignore' | Uint8Array;
  stdout: 'pipe' | 'inherit';
  stderr: 'pipe' | 'inherit' | 'stdout';
  pty: boolean;
  /** It owns the terminal, and gets every key as it is typed. */
  interactive?: boolean;
  /** `own` is out of reach of Ctrl-C and of prompts. Default: `shared` if there is a terminal. */
  session?: 'own' | 'shared';
  windowsHide: boolean;
  killTimeoutMs: number;
}

export interface Child {
  readonly pid: number | undefined;
  readonly stdin?: Writable;
  /** Present under `pipe`, and under `inherit` where the engine has to relay it. */
  readonly stdout?: Output;
  readonly stderr?: Output;
  /** Settles when the process itself has ended, though its output may not have. Never rejects. */
  readonly exit: Promise<Exit>;
  /**
   * Signals its whole tree, kills it after `killTimeoutMs`, and settles when it is gone. It is also
   * called after a bad exit, for what the command left behind.
   */
  stop(signal: NodeJS.Signals): Promise<void>;
  /** Called once at the very end. Whatever it left running is no longer ours to stop. */
  release(): void;
  children(): number[];
  /** `false` lets this process exit while the child runs, which then stops the child. */
  keepAlive?: (on: boolean) => void;
}

export interface Exit {
  /** 128+n after signal n. */
  exitCode: number;
  signal?: NodeJS.Signals;
  /** The command never ran. */
  notStarted?: boolean;
  /** A fault that no `okExitCodes` excuses, such as a missing program or a lost connection. */
  fault?: string;
}
