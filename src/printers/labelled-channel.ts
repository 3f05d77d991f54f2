import type { StreamName } from '../model/command.js';
import { LineSplitter } from '../model/line-splitter.js';
import type { Channel } from './channel.js';
import { ColorState } from './color-state.js';
import type { Page } from './page.js';
import type { Waiting } from './write-queue.js';

/** A longer line is written in parts. */
export const LONGEST_HELD_LINE = 64 * 1024;

/** Ends a line, or starts it over as a progress bar does. */
const BREAK = /(\r?\n|\r|\x1b\[[01]?G|\x1b\[2K)/;
/** The start of an escape sequence or of a UTF-8 character, which another line must not cut. */
const UNFINISHED =
  /(?:\x1b(?:\[[\d;:?]*)?|[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})$/;
const LONGEST_UNFINISHED = 64;

/**
 * Puts a label before each line. Text is handled as Latin-1, one character for each byte, so that
 * nothing is decoded and a whole buffer is labelled in one native pass.
 */
export class LabelledChannel implements Channel {
  readonly #splitter = new LineSplitter(LONGEST_HELD_LINE);
  readonly #colors = new ColorState();
  readonly #label: string;
  /** How much of the present line has been written: none, some, or some that is to be drawn over. */
  #line: 'new' | 'begun' | 'returned' = 'new';

  /** Lines that match `bare` only work without a label. They start with `::`. */
  constructor(
    private readonly page: Page,
    private readonly stream: StreamName,
    label: string,
    private readonly bare?: RegExp,
  ) {
    this.#label = Buffer.from(label).toString('latin1');
  }

  get holdsHalfLine(): boolean {
    return this.#splitter.holdsHalfLine;
  }

  write(chunk: Buffer): Waiting {
    return this.#writeFinished(this.#splitter.push(chunk));
  }

  showHalfLine(): Waiting {
    return this.#writeFinished(this.#splitter.flush());
  }

  end(): void {
    void this.#writeText(this.#splitter.flush().toString('latin1'));
    if (this.page.continues(this.stream, this)) this.page.endHalfLine(this.stream);
    this.#line = 'new';
  }

  #writeFinished(bytes: Buffer): Waiting {
    const text = bytes.toString('latin1');
    const unfinished = UNFINISHED.exec(text.slice(-LONGEST_UNFINISHED))?.[0].length ?? 0;
    if (unfinished === 0) return this.#writeText(text);
    this.#splitter.push(Buffer.from(bytes.subarray(-unfinished)));
    return this.#writeText(text.slice(0, -unfinished));
  }

  #writeText(whole: string): Waiting {
    if (whole === '') return undefined;
    let text = whole;
    if (this.#line !== 'new' && !this.page.continues(this.stream, this)) {
      // Another author has ended the half line.
      text = text.replace(/^\r?\n/, '');
      this.#line = 'new';
    }
    const labelled = this.#isOrdinary(text) ? this.#labelAtOnce(text) : this.#labelByPart(text);
    return this.page.write(this.stream, Buffer.from(labelled, 'latin1'), this);
  }

  #isOrdinary(text: string): boolean {
    if (this.#line !== 'new' || !this.#colors.isPlain || !text.endsWith('\n')) return false;
    return !text.includes('\r') && !text.includes('\x1b') && !(this.bare && text.includes('::'));
  }

  #labelAtOnce(lines: string): string {
    const between = `\n${this.#label.replaceAll('$', '$$$$')}`;
    return `${this.#label}${lines.slice(0, -1).replace(/\n/g, between)}\n`;
  }

  #labelByPart(text: string): string {
    let labelled = '';
    const parts = text.split(BREAK);
    for (let index = 0; index < parts.length; index += 2) {
      const [part = '', ending] = [parts[index], parts[index + 1]];
      const endsLine = ending?.endsWith('\n');
      if (part !== '' && this.#line === 'new' && this.bare?.test(part)) {
        labelled += part;
        this.#line = 'begun';
      } else if (part !== '') {
        labelled += (this.#line === 'begun' ? '' : this.#label) + this.#colors.enclose(part);
        this.#line = 'begun';
      } else if (endsLine && this.#line === 'new') {
        labelled += this.#label;
      }
      if (ending === undefined) break;
      labelled += ending;
      this.#line = endsLine ? 'new' : 'returned';
    }
    return labelled;
  }
}
