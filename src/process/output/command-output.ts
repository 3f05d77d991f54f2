import { appendFileSync, closeSync, constants, openSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import {
  type CommandResult,
  DEFAULT_MAX_LINES,
  type OutputFile,
  type StreamName,
} from '../../model/command.js';
import { messageOf } from '../../model/errors.js';
import { Backlog } from './backlog.js';
import { type EngineOptions, outputModeOf } from '../engine-options.js';
import { commandDisplay, type CommandOrigin, ORIGINS } from './modes/command-display.js';
import { createOutput, type Output } from './modes/output.js';
import { overflowMessage, Tail } from './tail.js';
import { TextLines } from './text-lines.js';

const STREAMS = ['stdout', 'stderr'] as const;
type Kept = Pick<CommandResult<string | Buffer>, 'stdout' | 'stderr' | 'truncated'>;

interface Destinations {
  tail: Tail;
  /** This holds the whole stream, if a capture or a check needs it. */
  whole?: Tail;
  backlog?: Backlog;
  lines?: { text: TextLines; take: (line: string) => void };
  file?: string;
  fd?: number;
}

export interface OutputEvents {
  fault(message: string): void;
  readerGone(stream: StreamName): void;
}

/** Sends a command's output to each destination that its options ask for. */
export class CommandOutput {
  readonly #to: Record<StreamName, Destinations>;
  readonly #output: Output<CommandOrigin>;
  #printing: void | Promise<void> = undefined;
  #closed = false;

  constructor(
    private readonly options: EngineOptions,
    private readonly events: OutputEvents,
  ) {
    const { maxLines, sink } = options;
    const limitOf = (name: StreamName) =>
      (typeof maxLines === 'object' ? maxLines[name] : maxLines) ?? DEFAULT_MAX_LINES;
    const limits = { stdout: limitOf('stdout'), stderr: limitOf('stderr') };
    this.#to = {
      stdout: this.#destinations('stdout', limits.stdout, options.onOut),
      stderr: this.#destinations('stderr', limits.stderr, options.onErr),
    };
    this.#output = createOutput(outputModeOf(options), commandDisplay(limits, sink));
  }

  /** Opens the files of `stdout` and `stderr`, and throws if one can't be opened. */
  openFiles(folder: string): void {
    for (const name of STREAMS) {
      const target = this.options[name];
      if (!target) continue;
      const file = resolve(folder, target.file);
      Object.assign(this.#to[name], { file, fd: openOutputFile(file, target) });
    }
  }

  backlog(name: StreamName): Backlog | undefined {
    return this.#to[name].backlog;
  }

  take(name: StreamName, chunk: Buffer): void | Promise<unknown> {
    const { tail, whole, backlog, lines, fd, file } = this.#to[name];
    const isCaptured = this.options.captures === true && name === 'stdout';
    const isPrinted = !isCaptured && !this.options[name] && !backlog?.isClaimed;
    const printing = isPrinted
      ? (this.#printing = this.#output.write({ from: ORIGINS[name], chunk }))
      : undefined;
    if (this.#closed) {
      if (file !== undefined) this.#guarded(() => appendFileSync(file, chunk));
      return printing;
    }

    tail.push(chunk);
    whole?.push(chunk);
    if (whole?.overflowed) {
      this.events.fault(overflowMessage(name));
    }
    this.#guarded(() => {
      if (fd !== undefined) writeFileSync(fd, chunk);
      if (lines) for (const line of lines.text.push(chunk)) lines.take(line);
    });
    const queued = backlog?.push(chunk);
    return printing && queued ? Promise.all([printing, queued]) : (printing ?? queued);
  }

  /** Output that comes after this is a daemon's. It is only printed, or written to its file. */
  close(): void {
    this.#closed = true;
    for (const { backlog, lines, fd } of Object.values(this.#to)) {
      backlog?.end();
      this.#guarded(() => {
        if (fd !== undefined) closeSync(fd);
        if (lines) for (const line of lines.text.end()) lines.take(line);
      });
    }
  }

  /** Settles when the reader has caught up, so that a series of commands can't pile up output. */
  async caughtUp(): Promise<void> {
    await this.#printing;
  }

  async finish(succeeded: boolean): Promise<void> {
    await this.#output.close(!succeeded);
  }

  /** Returns the last lines, or with `whole` the entire streams where those were kept. */
  kept(whole: boolean): Kept {
    const { encoding = 'utf8' } = this.options;
    const read = (name: StreamName) => {
      const to = this.#to[name];
      const { pieces, truncated } = ((whole ? to.whole : undefined) ?? to.tail).read();
      let bytes: Buffer = Buffer.concat(pieces.map(({ chunk }) => chunk));
      // The cut fell after the first byte of a two-byte newline.
      if (truncated && /16|ucs/.test(encoding) && bytes.length % 2 === 1) bytes = bytes.subarray(1);
      return { content: encoding === 'buffer' ? bytes : bytes.toString(encoding), truncated };
    };
    const [stdout, stderr] = [read('stdout'), read('stderr')];
    return {
      stdout: stdout.content,
      stderr: stderr.content,
      truncated: stdout.truncated || stderr.truncated,
    };
  }

  #destinations(name: StreamName, maxLines: number, take?: (line: string) => void): Destinations {
    const { check, captures, streams, encoding } = this.options;
    const readerGone = () => this.events.readerGone(name);
    const isSpooled = streams === 'spooled';
    const isReadable = isSpooled || (streams === 'piped' && name === 'stdout');
    return {
      tail: new Tail(maxLines),
      whole: check || (captures && name === 'stdout') ? new Tail(Infinity) : undefined,
      backlog: isReadable ? new Backlog(isSpooled, readerGone) : undefined,
      lines: take && { text: new TextLines(encoding), take },
    };
  }

  #guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.events.fault(`its output could not be handled: ${messageOf(error)}`);
    }
  }
}

/** The file is always opened for appending, so that two streams or two stages can share a file. */
function openOutputFile(file: string, { append }: OutputFile): number {
  const { O_WRONLY, O_CREAT, O_APPEND, O_TRUNC } = constants;
  return openSync(file, O_WRONLY | O_CREAT | O_APPEND | (append ? 0 : O_TRUNC));
}
