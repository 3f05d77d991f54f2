import { isatty } from 'node:tty';
import type { StreamName } from '../../model/command.js';
import { flushOwnStreams, type OwnStream, ownStream } from '../../process/output/own-streams.js';
import type { CiService } from '../ci/service.js';
import { RESET } from '../lines/color-state.js';
import { Footer } from './footer.js';
import { Labeller } from '../lines/labeller.js';
import { stderrEndsInNewline, streamsAreOneFile } from './stream-files.js';
import type { Waiting } from './write-queue.js';

const NEWLINE = 0x0a;
const ESCAPE = 0x1b;

/** Whoever may go on with a half line that they began. */
export type Author = object;

/** The author of all output that nothing can overlap, which therefore passes byte for byte. */
export const SOLE_AUTHOR: Author = {};

/** Where a stream's bytes end up. Both streams may share one. */
interface Destination {
  halfLine?: { author: Author; stream: StreamName };
  /** A command may have left a colour on. */
  tinted?: boolean;
}

/** The runner's two streams as their reader sees them: no line on it has two authors. */
export class Page {
  readonly footer = new Footer();
  /** Goes up with each write that the reader of stderr can see. */
  activity = 0;
  readonly #destinations: Record<StreamName, Destination>;
  readonly #oneStream: boolean;
  readonly #labellers = { lendable: new Labeller(), spare: new Labeller() };
  #isLent = false;
  #directSources = 0;

  /** `oneLog`: the streams are known to end up together, although they are two pipes. */
  constructor(
    private readonly ci?: CiService,
    oneLog = false,
  ) {
    const terminal = isatty(1) && isatty(2);
    // Two queues into one pipe would cut into each other's lines when its reader is slow.
    this.#oneStream = !terminal && (oneLog || streamsAreOneFile());
    const stderr = {};
    this.#destinations = { stdout: terminal || this.#oneStream ? stderr : {}, stderr };
  }

  get isOneStream(): boolean {
    return this.#oneStream;
  }

  /** Whether a command is writing to the streams itself, unseen. */
  get isShared(): boolean {
    return this.#directSources > 0;
  }

  /** Whether the last thing on the stream is a half line of this author's. */
  continues(stream: StreamName, author: Author): boolean {
    return this.#destinations[stream].halfLine?.author === author;
  }

  write(stream: StreamName, bytes: Buffer, author: Author): Waiting {
    if (bytes.length === 0) return undefined;
    const destination = this.#destinations[stream];
    const last = destination.halfLine?.author;
    const followsDirectSource = last === this && author === SOLE_AUTHOR;
    if (last !== author && !followsDirectSource) this.endHalfLine(stream);
    destination.halfLine = bytes.at(-1) === NEWLINE ? undefined : { author, stream };
    return this.#send(stream, bytes);
  }

  /** Writes whole lines, each after the label. */
  writeLines(stream: StreamName, parts: readonly Buffer[], label: Buffer, author: Author): Waiting {
    const { lendable, spare } = this.#labellers;
    if (this.#isLent) return this.write(stream, Buffer.from(spare.label(parts, label)), author);
    // The stream gets the labeller's own memory, which is not used again until it has been written.
    this.#isLent = true;
    const waiting = this.write(stream, lendable.label(parts, label), author);
    void this.#outlet(stream)
      .flush()
      .then(() => (this.#isLent = false));
    return waiting;
  }

  /** Writes bytes whose colours nobody follows. */
  writeUnlabelled(stream: StreamName, bytes: Buffer, author: Author): Waiting {
    if (ownStream(stream).isTTY && bytes.includes(ESCAPE)) this.#destinations[stream].tinted = true;
    return this.write(stream, bytes, author);
  }

  /** Writes lines of the runner's own. */
  line(text: string): Waiting {
    return this.command(this.ci?.defuse?.(text) ?? text);
  }

  /** Writes a line that a CI service is meant to obey. */
  command(text: string): Waiting {
    this.#suspectHalfLine();
    this.endHalfLine('stderr');
    this.resetColor();
    return this.#send('stderr', `${text}\n`);
  }

  /** As `line`, after an empty one. */
  paragraph(text: string): Waiting {
    // After a direct source, the line break that ends a possible half line is the empty line.
    return this.line(this.continues('stderr', this) ? text : `\n${text}`);
  }

  /** A terminal echoes the key that sent a signal, as `^C`, and stays on that line. */
  allowForEchoedKey(): void {
    if (isatty(2)) this.#destinations.stderr.halfLine ??= { author: this, stream: 'stderr' };
  }

  endHalfLine(stream: StreamName): void {
    const destination = this.#destinations[stream];
    if (destination.halfLine) void this.#send(destination.halfLine.stream, '\n');
    destination.halfLine = undefined;
  }

  resetColor(): void {
    for (const stream of ['stderr', 'stdout'] as const) {
      if (this.#destinations[stream].tinted) void this.#send(stream, RESET);
      this.#destinations[stream].tinted = false;
    }
  }

  startDirectSource(): void {
    this.footer.erase();
    this.#directSources++;
  }

  endDirectSource(): void {
    this.#suspectHalfLine();
    this.#directSources--;
  }

  flush(): Promise<void> {
    return flushOwnStreams();
  }

  /** Only a file tells where a command that writes for itself has left off. */
  #suspectHalfLine(): void {
    if (!this.isShared) return;
    const halfLine = { author: this, stream: 'stderr' } as const;
    this.#destinations.stderr.halfLine = stderrEndsInNewline() ? undefined : halfLine;
  }

  #send(stream: StreamName, data: Buffer | string): Waiting {
    if (this.#destinations[stream] === this.#destinations.stderr) {
      this.activity++;
      this.footer.erase();
    }
    return this.#outlet(stream).write(data);
  }

  #outlet(stream: StreamName): OwnStream {
    return ownStream(this.#oneStream ? 'stdout' : stream);
  }
}
