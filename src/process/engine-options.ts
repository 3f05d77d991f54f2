import type {
  CommandOptions,
  Encoding,
  OutputMode,
  ProcessCommand,
  ProcessHandle,
  StreamName,
} from '../model/command.js';
import type { Tracer } from './machine.js';
import type { ShellRules } from './platform/invocation.js';

/** Receives output. If it returns a promise, reading pauses until that settles. */
export type Sink = (stream: StreamName, chunk: Buffer) => void | Promise<void>;

/** These are the public options, plus internal ones that the library and a run set. */
export interface EngineOptions extends CommandOptions<Encoding> {
  args?: readonly string[];
  shell?: readonly string[];
  shellRules?: ShellRules;
  /** This applies when there is no `input`. By default, stdin is empty. */
  stdin?: 'inherit' | 'pipe';
  /** The command may write straight to this process's own streams. */
  direct?: boolean;
  /** The output goes here instead of to this process's own streams. */
  sink?: Sink;
  /** All of stdout is kept, and is not printed. */
  captures?: boolean;
  /** The sink keeps stdout as a value, which must be whole. */
  sinkCaptures?: boolean;
  /** The handle's streams are readable. `piped` streams are read at once, so they need no spool. */
  streams?: 'spooled' | 'piped';
  /** By default, a warning is emitted as a process warning. */
  warn?: (message: string) => void;
  /** This is called if the command has ended and a process that it left still holds its output. */
  onDaemon?: () => void;
  /** This is asked after the command has succeeded. By default, a daemon is allowed. */
  mayLeaveDaemon?: () => boolean;
  /** A run handles interrupts for this command, and stops it through `signal`. */
  supervised?: boolean;
  /** The command runs under this tracer, which may serve any number of commands. */
  tracer?: Tracer;
}

/** The caller of `start` reads the output itself, so it is printed only on request. */
export function outputModeOf({ output, streams, interactive }: EngineOptions): OutputMode {
  if (interactive) return 'live';
  return output ?? (streams === 'spooled' ? 'quiet' : 'live');
}

export type AnyHandle = ProcessHandle<string | Buffer>;

export type Starter = (command: ProcessCommand, options: EngineOptions) => AnyHandle;

/** An abort with this reason stops commands with its signal in place of SIGTERM. */
export class StopRequest extends Error {
  override readonly name = 'AbortError';

  constructor(
    message: string,
    readonly signal: NodeJS.Signals = 'SIGTERM',
  ) {
    super(message);
  }
}
