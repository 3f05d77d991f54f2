import { isatty } from 'node:tty';
import type { StreamName } from '../../model/command.js';
import { type OwnStream, ownStream } from '../../process/output/own-streams.js';
import type { CiService } from '../ci/service.js';
import { RESET } from '../lines/color-state.js';
import { Footer } from './footer.js';
import { stderrEndsInNewline, streamsAreOneFile } from './stream-files.js';
import type { PendingWrite } from './write-queue.js';

const NEWLINE = 0x0a;
const ESCAPE = 0x1b;

/** A writer is known by its identity. Only the one that began a half line may continue it. */
export type Writer = object;

/** All output that nothing can overlap has this writer, and so passes through unchanged. */
export const SOLE_WRITER: Writer = {};

/** A destination is the terminal, pipe or file that a stream leads to. Both streams may share one. */
interface Destination {
  halfLine?: { writer: Writer; stream: StreamName };
  /** A command may have left a colour on. */
  hasColorOn?: boolean;
}

/** Writes to the runner's stdout and stderr, and makes sure that no line mixes two writers. */
export class Screen {
  readonly footer = new Footer();
  /** This count goes up with each write that the reader of stderr can see. */
  activity = 0;
  readonly #destinations: Record<StreamName, Destination>;
  readonly isOneStream: boolean;
  #directSources = 0;

  /** `oneLog` says that the streams end up in one log, although they are two pipes. */
  constructor(
    private readonly ci?: CiService,
    oneLog = false,
  ) {
    const terminal = isatty(1) && isatty(2);
    // Two queues into one pipe would cut into each other's lines when its reader is slow.
    this.isOneStream = !terminal && (oneLog || streamsAreOneFile());
    const stderr = {};
    this.#destinations = { stdout: terminal || this.isOneStream ? stderr : {}, stderr };
  }

  /** The streams are shared while a command writes straight to them, where the runner can't see it. */
  get isShared(): boolean {
    return this.#directSources > 0;
  }

  /** Returns whether the stream ends in a half line of this writer's. */
  continues(stream: StreamName, writer: Writer): boolean {
    return this.#destinations[stream].halfLine?.writer === writer;
  }

  write(stream: StreamName, bytes: Buffer, writer: Writer): PendingWrite {
    if (bytes.length === 0) return undefined;
    const destination = this.#destinations[stream];
    const last = destination.halfLine?.writer;
    const followsDirectSource = last === this && writer === SOLE_WRITER;
    if (last !== writer && !followsDirectSource) this.endHalfLine(stream);
    destination.halfLine = bytes.at(-1) === NEWLINE ? undefined : { writer, stream };
    return this.#send(stream, bytes);
  }

  /** Writes bytes that may leave a colour on, since no channel tracks their colours. */
  writeUnlabelled(stream: StreamName, bytes: Buffer, writer: Writer): PendingWrite {
    if (ownStream(stream).isTTY && bytes.includes(ESCAPE))
      this.#destinations[stream].hasColorOn = true;
    return this.write(stream, bytes, writer);
  }

  /** Writes lines of the runner's own. */
  line(text: string): PendingWrite {
    return this.command(this.ci?.escapeCommands?.(text) ?? text);
  }

  /** Writes a line that a CI service is meant to obey. */
  command(text: string): PendingWrite {
    this.#assumeHalfLine();
    this.endHalfLine('stderr');
    this.resetColor();
    return this.#send('stderr', `${text}\n`);
  }

  /** Writes an empty line and then the text. */
  paragraph(text: string): PendingWrite {
    // After a direct source, the line break that ends a possible half line is the empty line.
    return this.line(this.continues('stderr', this) ? text : `\n${text}`);
  }

  /** A terminal echoes the key that sent a signal, as `^C`, and stays on that line. */
  allowForEchoedKey(): void {
    if (isatty(2)) this.#destinations.stderr.halfLine ??= { writer: this, stream: 'stderr' };
  }

  endHalfLine(stream: StreamName): void {
    const destination = this.#destinations[stream];
    if (destination.halfLine) void this.#send(destination.halfLine.stream, '\n');
    destination.halfLine = undefined;
  }

  resetColor(): void {
    for (const stream of ['stderr', 'stdout'] as const) {
      if (this.#destinations[stream].hasColorOn) void this.#send(stream, RESET);
      this.#destinations[stream].hasColorOn = false;
    }
  }

  startDirectSource(): void {
    this.footer.erase();
    this.#directSources++;
  }

  endDirectSource(): void {
    this.#assumeHalfLine();
    this.#directSources--;
  }

  /** A direct source may have left a half line. The runner can check that only in a file. */
  #assumeHalfLine(): void {
    if (!this.isShared) return;
    const halfLine = { writer: this, stream: 'stderr' } as const;
    this.#destinations.stderr.halfLine = stderrEndsInNewline() ? undefined : halfLine;
  }

  #send(stream: StreamName, data: Buffer | string): PendingWrite {
    if (this.#destinations[stream] === this.#destinations.stderr) {
      this.activity++;
      this.footer.erase();
    }
    return this.#streamFor(stream).write(data);
  }

  #streamFor(stream: StreamName): OwnStream {
    return ownStream(this.isOneStream ? 'stdout' : stream);
  }
}
