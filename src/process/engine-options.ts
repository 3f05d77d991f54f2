import type {
  CommandOptions,
  Encoding,
  OutputMode,
  ProcessCommand,
  ProcessHandle,
  StreamName,
} from '../model/command.js';

/** Takes output. A promise holds the process back until it settles. */
export type Sink = (stream: StreamName, chunk: Buffer) => void | Promise<void>;

/** The public options, and those by which the library's functions and a run differ. */
export interface EngineOptions extends CommandOptions<Encoding> {
  args?: readonly string[];
  shell?: readonly string[];
  /** Without `input`. Default: at its end from the start. */
  stdin?: 'inherit' | 'pipe';
  /** It may write straight to this process's own streams. */
  direct?: boolean;
  /** Takes what is printed, in place of this process's own streams. */
  sink?: Sink;
  /** All of stdout is kept, and is not printed. */
  captures?: boolean;
  /** The sink keeps stdout as a value, which must be whole. */
  sinkCaptures?: boolean;
  /** The handle's streams can be read. `piped` ones are read at once, and need no spool. */
  streams?: 'spooled' | 'piped';
  /** Default: a process warning. */
  warn?: (message: string) => void;
  /** It has ended, and a process that it left behind still holds its output. */
  onDaemon?: () => void;
  /** Asked once it has ended well. Default: it may. */
  mayLeaveDaemon?: () => boolean;
  /** A run stops it, through `signal`, when it sees fit. */
  supervised?: boolean;
}

/** What `start` gives is there to be read, so it prints only if asked to. */
export function outputModeOf({ output, streams, interactive }: EngineOptions): OutputMode {
  if (interactive) return 'live';
  return output ?? (streams === 'spooled' ? 'quiet' : 'live');
}

export type AnyHandle = ProcessHandle<string | Buffer>;

/** The one way in which a command gets started. */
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
