import type { StreamName } from '../../model/command.js';
import { LineSplitter } from '../../model/text/line-splitter.js';
import type { Channel } from './channel.js';
import { ColorState } from './color-state.js';
import type { Screen } from '../screen/screen.js';
import type { PendingWrite } from '../screen/write-queue.js';

const [NEWLINE, RETURN, ESCAPE] = [0x0a, 0x0d, 0x1b];

/** A longer line is written in parts. */
export const LONGEST_HELD_LINE = 64 * 1024;

/** Matches what ends a line, or starts it over as a progress bar does. */
const BREAK = /(\r?\n|\r|\x1b\[[01]?G|\x1b\[2K)/;
/** Matches the start of an escape sequence or of a UTF-8 character, which another line must not cut. */
const UNFINISHED =
  /(?:\x1b(?:\[[\d;:?]*)?|[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})$/;
const LONGEST_UNFINISHED = 64;

/**
 * Puts a label before each line. Nothing is decoded: where text has to be looked at, it is read as
 * Latin-1, one character for each byte.
 */
export class LabelledChannel implements Channel {
  readonly #splitter = new LineSplitter(LONGEST_HELD_LINE);
  readonly #colors = new ColorState();
  readonly #label: Buffer;
  /** The current line is empty, partly written, or about to be drawn over. */
  #line: 'new' | 'begun' | 'returned' = 'new';

  /** Lines that match `bare` only work without a label. They start with `::`. */
  constructor(
    private readonly screen: Screen,
    private readonly stream: StreamName,
    label: string,
    private readonly bare?: RegExp,
  ) {
    this.#label = Buffer.from(label);
  }

  get holdsHalfLine(): boolean {
    return this.#splitter.holdsHalfLine;
  }

  write(chunk: Buffer): PendingWrite {
    let waiting: PendingWrite;
    // A function may print any amount at once.
    for (let at = 0; at < chunk.length; at += LONGEST_HELD_LINE) {
      const lines = this.#splitter.push(chunk.subarray(at, at + LONGEST_HELD_LINE));
      waiting = this.#writeFinished(lines) ?? waiting;
    }
    return waiting;
  }

  showHalfLine(): PendingWrite {
    return this.#writeFinished(this.#splitter.flush());
  }

  end(): void {
    void this.#writeLabelled(this.#splitter.flush());
    if (this.screen.continues(this.stream, this)) this.screen.endHalfLine(this.stream);
    this.#line = 'new';
  }

  #writeFinished(bytes: Buffer): PendingWrite {
    const ending = bytes.subarray(-LONGEST_UNFINISHED).toString('latin1');
    const unfinished = UNFINISHED.exec(ending)?.[0].length ?? 0;
    if (unfinished === 0) return this.#writeLabelled(bytes);
    this.#splitter.push(bytes.subarray(-unfinished));
    return this.#writeLabelled(bytes.subarray(0, -unfinished));
  }

  #writeLabelled(bytes: Buffer): PendingWrite {
    if (bytes.length === 0) return undefined;
    const { screen, stream } = this;
    if (this.#line === 'new' && bytes.at(-1) === NEWLINE && this.#isPlainText(bytes)) {
      return screen.write(stream, labelLines(bytes, this.#label), this);
    }
    const wasEndedByAnother = this.#line !== 'new' && !screen.continues(stream, this);
    const isMiddleOfLine = this.#line === 'begun' && !wasEndedByAnother && !bytes.includes(NEWLINE);
    if (isMiddleOfLine && this.#isPlainText(bytes)) return screen.write(stream, bytes, this);
    let text = bytes.toString('latin1');
    if (wasEndedByAnother) {
      text = text.replace(/^\r?\n/, '');
      this.#line = 'new';
    }
    return screen.write(stream, Buffer.from(this.#labelByPart(text), 'latin1'), this);
  }

  #isPlainText(bytes: Buffer): boolean {
    if (!this.#colors.isPlain || bytes.includes(RETURN) || bytes.includes(ESCAPE)) return false;
    return !this.bare || !bytes.includes('::');
  }

  #labelByPart(text: string): string {
    const label = this.#label.toString('latin1');
    let labelled = '';
    const parts = text.split(BREAK);
    for (let index = 0; index < parts.length; index += 2) {
      const [part = '', ending] = [parts[index], parts[index + 1]];
      const endsLine = ending?.endsWith('\n');
      if (part !== '' && this.#line === 'new' && this.bare?.test(part)) {
        labelled += part;
        this.#line = 'begun';
      } else if (part !== '') {
        labelled += (this.#line === 'begun' ? '' : label) + this.#colors.enclose(part);
        this.#line = 'begun';
      } else if (endsLine && this.#line === 'new') {
        labelled += label;
      }
      if (ending === undefined) break;
      labelled += ending;
      this.#line = endsLine ? 'new' : 'returned';
    }
    return labelled;
  }
}

/** Puts a label before each line. The bytes must end in a newline. */
export function labelLines(lines: Buffer, label: Buffer): Buffer {
  const prefix = label.toString('latin1');
  const text = lines.toString('latin1', 0, lines.length - 1);
  return Buffer.from(`${prefix}${text.split('\n').join(`\n${prefix}`)}\n`, 'latin1');
}
